// An order that the source spells out is kept, even where it is vectorised.

// DEFINE: %{sweep} = %fprev_cc %s -n 12 --method=probe %levels --format=expr
// DEFINE: %{only} = FileCheck %s --match-full-lines --implicit-check-not={{.}}

// RUN: %{sweep} --function=lanes 2>&1 | %{only} --check-prefix=LANES
// LANES: ((((0+4)+8)+((1+5)+9))+(((2+6)+10)+((3+7)+11)))
float lanes(const float *x, int n) {
  float s[4] = {0, 0, 0, 0};
  for (int i = 0; i + 4 <= n; i += 4)
    for (int j = 0; j < 4; ++j) s[j] += x[i + j];
  return (s[0] + s[1]) + (s[2] + s[3]);
}

// RUN: %{sweep} --function=pairs 2>&1 | %{only} --check-prefix=PAIRS
// PAIRS: ((((((0+1)+(2+3))+(4+5))+(6+7))+(8+9))+(10+11))
float pairs(const float *x, int n) {
  float s = 0;
  for (int i = 0; i + 2 <= n; i += 2) s += x[i] + x[i + 1];
  return s;
}

// RUN: %{sweep} --function=halves 2>&1 | %{only} --check-prefix=HALVES
// HALVES: (((0+(1+2))+(3+(4+5)))+((6+(7+8))+(9+(10+11))))
float halves(const float *x, int n) {
  return n == 1 ? x[0] : halves(x, n / 2) + halves(x + n / 2, n - n / 2);
}
