// CUB and cooperative groups. The trees are read from their sources: CUB shuffles
// down by 1, 2, 4 and so on, and adds the warps of a block in order; cg::reduce
// exchanges by 16, 8, 4 and so on.
// REQUIRES: cuda

// RUN: fprev-cc %s -I%inputs -O3 %if nvcc %{ --cc=nvcc %} --function=run --device=sim:a100 -o %t.so
// RUN: %python %inputs/each_kernel.py %s %t.so -- --device=sim:a100

#include "choose.cuh"
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cub/block/block_reduce.cuh>
#include <cub/warp/warp_reduce.cuh>
namespace cg = cooperative_groups;

__device__ float at(const float *x, int i, int n) { return i < n ? x[i] : 0; }

// CASE warp -n 8: trace agrees | (((0+1)+(2+3))+((4+5)+(6+7)))
// CASE warp -n 32: order       pairwise; depth 5 | trace agrees
KERNEL(warp) {
  __shared__ cub::WarpReduce<float>::TempStorage room;
  float s = cub::WarpReduce<float>(room).Sum(at(x, threadIdx.x, n));
  if (threadIdx.x == 0) *out = s;
}

// CASE block -n 128: 4 blocks of 32 terms, each pairwise, blocks combined in sequence | trace agrees
KERNEL(block) {
  __shared__ cub::BlockReduce<float, 128>::TempStorage room;
  float s = cub::BlockReduce<float, 128>(room).Sum(x[threadIdx.x]);
  if (threadIdx.x == 0) *out = s;
}

// CASE tile -n 8: trace agrees | (((0+4)+(2+6))+((1+5)+(3+7)))
KERNEL(tile) {
  auto group = cg::tiled_partition<8>(cg::this_thread_block());
  float s = cg::reduce(group, x[group.thread_rank()], cg::plus<float>());
  if (threadIdx.x == 13) *out = s;
}

// CASE wide_tile -n 64: 2 blocks of 32 terms, each [16 lanes of 2 terms (stride 16), lanes combined pairwise] | trace agrees
KERNEL(wide_tile) {
  auto group = cg::tiled_partition<64>(cg::this_thread_block());
  float s = cg::reduce(group, x[threadIdx.x], cg::plus<float>());
  if (threadIdx.x == 0) *out = s;
}

// CASE grid -n 12: 3 blocks of 4 terms | blocks combined in sequence | trace agrees | ((0+2)+(1+3))
__device__ float parts[3];
KERNEL(grid) {
  cg::grid_group all = cg::this_grid();
  auto group = cg::tiled_partition<4>(cg::this_thread_block());
  parts[blockIdx.x] = cg::reduce(group, x[all.thread_rank()], cg::plus<float>());
  all.sync();
  if (all.thread_rank() == 0) *out = parts[0] + parts[1] + parts[2];
}

void run(const float *x, float *out, int n) {
  LAUNCH(warp, 1, 32); LAUNCH(block, 1, 128); LAUNCH(tile, 1, 32); LAUNCH(wide_tile, 1, 64);
  void *arguments[] = {&x, &out, &n};
  if (CHOSEN(grid)) cudaLaunchCooperativeKernel((void *)grid, 3, 4, arguments);
}
