// The kernels whose calls the tests pin, and the benchmark times.

float forward(const float *x, long n) {
  float s = 0;
  for (long i = 0; i < n; ++i) s += x[i];
  return s;
}

float backward(const float *x, long n) {
  float s = 0;
  while (n--) s += x[n];
  return s;
}

float dot(const float *x, const float *y, long n) {
  float s = 0;
  for (long i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}

float uneven(const float *x, long n) {
  long first = n * 3 / 10 + (n < 4);
  return n == 1 ? x[0] : uneven(x, first) + uneven(x + first, n - first);
}

// Joins two subtrees at random, until one is left. Takes at most 8192 terms.
float shuffled(const float *x, long n) {
  float open[8192];
  unsigned long seed = 1;
  for (long i = 0; i < n; ++i) open[i] = x[i];
  while (n > 1) {
    seed = seed * 6364136223846793005 + 1442695040888963407;
    long a = (seed >> 48) * n >> 16;
    float taken = open[a];
    open[a] = open[--n];
    open[(seed >> 32 & 0xffff) * n >> 16] += taken;
  }
  return open[0];
}
