// A tree in shared memory, for one block of up to 1,024 threads.
__global__ void tree(const float *X, float *Out, int N) {
  __shared__ float Sums[1024];
  unsigned T = threadIdx.x;
  unsigned I = blockIdx.x * blockDim.x + T;
  Sums[T] = I < N ? X[I] : 0;
  for (unsigned Half = blockDim.x / 2; Half; Half /= 2) {
    __syncthreads();
    if (T < Half)
      Sums[T] += Sums[T + Half];
  }
  if (T == 0)
    Out[blockIdx.x] = Sums[0];
}

// Up to 65,536 terms: a sum for each block, and then the sum of those.
void twoPasses(const float *X, float *Out, int N) {
  int Blocks = (N + 255) / 256;
  float *Partial = nullptr;
  cudaMalloc(&Partial, Blocks * sizeof(float));
  tree<<<Blocks, 256>>>(X, Partial, N);
  tree<<<1, 256>>>(Partial, Out, Blocks);
  cudaFree(Partial);
}
