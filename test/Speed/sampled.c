// Past 2^17 terms a tree is sampled, and says so.

// DEFINE: %{run} = fprev-cc %s -O3 -n 131200 --reveal

// The trace is the guess, or else the probes make their own.
// RUN: %{run} --function=lanes | FileCheck %s --check-prefixes=LANES,SAMPLED,AGREES
// RUN: %{run} --function=lanes --method=probe | FileCheck %s --check-prefixes=LANES,SAMPLED
// RUN: %{run} --function=lanes --method=probe --prove | FileCheck %s --check-prefixes=LANES,PROVED
// LANES:   order       16 lanes of 8200 terms (stride 16), lanes combined in sequence
// SAMPLED: (sampled, not proved node by node
// PROVED:  131199 of 131199 nodes probed;
// AGREES:  trace agrees
float lanes(const float *x, int n) {
  float s[16] = {0}, total = 0;
  for (int i = 0; i < n; i += 16)
    for (int j = 0; j < 16; ++j) s[j] += x[i + j];
  for (int j = 0; j < 16; ++j) total += s[j];
  return total;
}

// One node differs from the pattern, and no sample is likely to meet it. The
// replays reject the guess, and every node is then probed.
// RUN: %{run} --function=odd --method=probe --format=expr | FileCheck %s --check-prefix=ODD
// ODD: +70001)+(70017+70033))+70049)
float odd(const float *x, int n) {
  float s[16] = {0}, total = 0;
  for (int i = 0; i < n; i += 16) {
    float one = s[1];
    for (int j = 0; j < 16; ++j) s[j] += x[i + j];
    if (i == 70016) s[1] = one;
    if (i == 70032) s[1] = one + (x[70017] + x[70033]);
  }
  for (int j = 0; j < 16; ++j) total += s[j];
  return total;
}

// The code generator's changes make the trace a wrong guess.
// RUN: %if avx2 %{ %{run} --function=plain -ffast-math -march=haswell | FileCheck %s --check-prefix=CODEGEN %}
// CODEGEN: lanes combined pairwise
// CODEGEN: trace differs (codegen)
float plain(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}
