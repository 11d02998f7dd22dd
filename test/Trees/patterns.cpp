// RUN: %reveal %s -O2 --function=backward -n 2000 | FileCheck %s --check-prefix=BACKWARD
// BACKWARD: order       sequential, backward; depth 1999
float backward(const float *x, int n) {
  float s = 0;
  while (n--)
    s += x[n];
  return s;
}

// RUN: %reveal %s -O2 --function=halves -n 100 | FileCheck %s --check-prefix=HALVES
// HALVES: order       pairwise; depth 7
float halves(const float *x, int n) {
  return n == 1 ? x[0] : halves(x, n / 2) + halves(x + n / 2, n - n / 2);
}

// RUN: %reveal %s -O2 --function=blocks -n 1000 | FileCheck %s --check-prefix=BLOCKS
// BLOCKS:      order       15 blocks of 64 terms, each sequential, blocks combined in sequence,
// BLOCKS-NEXT:             then a tail of 40 terms
// BLOCKS:      the same 14 more times, indices +64 each time
float blocks(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; i += 64) {
    float part = 0;
    for (int j = i; j < i + 64 && j < n; ++j)
      part += x[j];
    s += part;
  }
  return s;
}

// RUN: %reveal %s -O2 --function=lanes -n 100003 --method=probe > %t
// RUN: FileCheck %s --check-prefix=LANES < %t
// RUN: %python -c "import sys; assert len(open(sys.argv[1]).readlines()) <= 24" %t
// LANES:      order       16 lanes of 6250 terms (stride 16), lanes combined in sequence,
// LANES-NEXT:             then a tail of 3 terms in sequence
float lanes(const float *x, int n) {
  float lane[16] = {}, s = 0;
  int i = 0;
  for (; i + 16 <= n; i += 16)
    for (int k = 0; k < 16; ++k)
      lane[k] += x[i + k];
  for (float part : lane)
    s += part;
  for (; i < n; ++i)
    s += x[i];
  return s;
}

// RUN: %expr %s -O2 --function=peeled -n 6 | FileCheck %s --check-prefix=ALIGNED
// RUN: %expr %s -O2 --function=peeled -n 6 --offset=2 | FileCheck %s --check-prefix=OFFSET
// ALIGNED: (((((0+1)+2)+3)+4)+5)
// OFFSET: ((0+1)+(((2+3)+4)+5))
float peeled(const float *x, int n) {
  float head = 0, body = 0;
  for (; n && (unsigned long)x % 16; --n)
    head += *x++;
  while (n--)
    body += *x++;
  return head + body;
}
