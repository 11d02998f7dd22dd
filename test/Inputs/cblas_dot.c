float cblas_sdot(int, const float *, int, const float *, int);
float dot(const float *x, const float *y, int n) { return cblas_sdot(n, x, 1, y, 1); }
