// Every kernel here adds (0+1) and then 2, however it is declared.
// DEFINE: %{name} =
// DEFINE: %{sum} = %reveal %s -std=c++20 -O1 -n 3 --format=json --function=%{name} | FileCheck %s --check-prefixes=CHECK,SUM
// DEFINE: %{dot} = %reveal %s -std=c++20 -O1 -n 3 --format=json --function=%{name} | FileCheck %s --check-prefixes=CHECK,DOT
// CHECK: "status":"agree"
// SUM: "term": "x",
// DOT: "term": "x*y",
// CHECK: "expr": "((0+1)+2)"

#include <array>
#include <cstddef>
#include <span>
#include <vector>

typedef double real;
using count = unsigned short;
#define SUM(n) ({ real s = 0; for (long i = 0; i < long(n); ++i) s += x[i]; s; })
#define DOT(n) ({ real s = 0; for (long i = 0; i < long(n); ++i) s += x[i] * y[i]; s; })

// REDEFINE: %{name} = length_first
// RUN: %{sum}
real length_first(count n, const real *__restrict x) { return SUM(n); }

// REDEFINE: %{name} = range
// RUN: %{sum}
static real range(const real *x, const real *z) { return SUM(z - x); }

// REDEFINE: %{name} = iterators
// RUN: %{dot}
using It = std::vector<real>::const_iterator;
real iterators(It x, It last, It y) { return DOT(last - x); }

// REDEFINE: %{name} = inner::spans
// RUN: %{dot}
namespace outer::inner {
inline real spans(std::span<const real> x, std::span<const real> y) { return DOT(x.size()); }
}

// REDEFINE: %{name} = vector
// RUN: %{sum}
namespace {
real vector(std::vector<real> x) { return SUM(x.size()); }
}

// REDEFINE: %{name} = array
// RUN: %{dot}
auto array(std::array<real, 3> x, const real (&y)[3]) { return DOT(3); }

// REDEFINE: %{name} = no_length
// RUN: %{dot}
real no_length(const real *x, const real *y) { return DOT(3); }

// REDEFINE: %{name} = out_first
// RUN: %{dot}
int out_first(real *r, real *x, real *y, size_t n) { *r = DOT(n); return 0; }

// REDEFINE: %{name} = by_reference
// RUN: %{sum}
void by_reference(const real x[], int n, real &total) { total += SUM(n); }

// REDEFINE: %{name} = fortran_
// RUN: %{sum}
extern "C" real fortran_(const int *n, const real *x) { return SUM(*n); }

// REDEFINE: %{name} = Math::defaults
// RUN: %{sum}
struct Math {
  static real defaults(const real *x, int n, int step = 1, real start = 0) {
    return start + SUM(n * step);
  }
};

// REDEFINE: %{name} = in_place
// RUN: %{sum}
void in_place(real *x, int n) {
  for (int i = 1; i < n; ++i)
    x[0] += x[i];
}

// REDEFINE: %{name} = overwrites
// RUN: %{sum}
real overwrites(real *x, int n) {
  for (int i = 1; i < n; ++i)
    x[i] += x[i - 1];
  return x[n - 1];
}

// REDEFINE: %{name} = 'generic<double>'
// RUN: %{sum}
// REDEFINE: %{name} = generic
// RUN: %{sum}
namespace deep {
template <class T, class Size> T generic(const T *x, Size n) { return SUM(n); }
}

// REDEFINE: %{name} = container
// RUN: %{sum}
template <class C> auto container(const C &x) { return SUM(x.size()); }

// REDEFINE: %{name} = pair
// RUN: %{sum}
template <class I> auto pair(I x, I end) { return SUM(end - x); }

// REDEFINE: %{name} = sized
// RUN: %{sum}
template <class T, size_t N> T sized(const std::array<T, N> &x) { return SUM(N); }

int main() { return 1; }
