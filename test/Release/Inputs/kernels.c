float backward(const float *x, int n) { float s = 0; while (n--) s += x[n]; return s; }
float dot(const float *x, const float *y, int n) { float s = 0; for (int i = 0; i < n; ++i) s += x[i] * y[i]; return s; }
void gemv(const float *a, const float *x, float *out, int m, int n) {
  out[0] = 0;
  for (int k = n; k--;) out[0] += a[k] * x[k];
  for (int row = 1; row < m; ++row) out[row] = dot(a + row * n, x, n);
}
