// C adds a loop's terms in the order written, unless a flag allows otherwise.
// 131 terms are enough for any vectoriser, and leave a tail.

// DEFINE: %{sweep} = %fprev_cc %s -n 131 --method=probe
// RUN: %{sweep} --function=forward %levels | FileCheck %s --check-prefixes=FIVE,FORWARD
// RUN: %{sweep} --function=backward %levels | FileCheck %s --check-prefixes=FIVE,BACKWARD
// RUN: %if avx2 %{ %{sweep} --function=forward -mavx2 %levels | FileCheck %s --check-prefixes=FIVE,FORWARD %}

// No other part of -ffast-math allows it, and nor does asking for vectors.
// RUN: %{sweep} --function=forward -O3 \
// RUN:   --sweep='-fno-math-errno -ffinite-math-only' \
// RUN:   --sweep='-fno-signed-zeros -fno-trapping-math' \
// RUN:   --sweep='-freciprocal-math -ffp-contract=fast' \
// RUN:   --sweep='-ftree-vectorize -funroll-loops' \
// RUN:   --sweep='-ffinite-math-only -fassociative-math -fno-associative-math' \
// RUN:   | FileCheck %s --check-prefixes=FIVE,FORWARD

// FIVE:     {{^}}5 settings give the same bits{{$}}
// FORWARD:  order     sequential; depth 130
// BACKWARD: order     sequential, backward; depth 130

float forward(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

float backward(const float *x, int n) {
  float s = 0;
  while (n--) s += x[n];
  return s;
}
