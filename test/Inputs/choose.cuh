// A file of kernels is compiled once, as `run`, and $KERNEL picks one of them.
#include <cstdlib>
#include <cstring>

#define KERNEL(name) __global__ void name(const float *x, float *out, int n)
#define CHOSEN(name) (!std::strcmp(std::getenv("KERNEL"), #name))
#define LAUNCH(name, ...) if (CHOSEN(name)) name<<<__VA_ARGS__>>>(x, out, n)
