// Kernels that only resemble a reduction, each with the facts that hold of it.

#include "Case.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>
#include <numeric>

namespace generated {
namespace {

/// What an impostor is called with.
template <typename T> struct Arguments {
  std::vector<T> X, Y;
  /// The terms of the reduction that it resembles.
  std::vector<T> Terms;
  int N;
  /// The index and the constant that its description calls k and c.
  int K;
  T C;
  /// The number of earlier calls.
  int Calls;
};

template <typename T> struct Impostor {
  const char *Description;
  unsigned TrueFacts;
  T (*Run)(Arguments<T> &);
  /// The choices for its terms, or none for any, and the choices for c.
  std::vector<TermForm> Forms = {};
  std::vector<double> Constants = {};
  /// Term k alone is skipped, repeated or weighted.
  bool FaultIsAtK = false;
};

template <typename T> using Impostors = std::vector<Impostor<T>>;

template <typename T> T forward(const std::vector<T> &Terms, T Start = 0) {
  return std::accumulate(Terms.begin(), Terms.end(), Start);
}

template <typename T> T inEitherOrder(Arguments<T> &A, bool Backward) {
  return Backward ? std::accumulate(A.Terms.rbegin(), A.Terms.rend(), T(0))
                  : forward(A.Terms);
}

/// The sum of `Term(i)` over all i.
template <typename T, typename Fn> T sumOver(Arguments<T> &A, Fn Term) {
  T Total = 0;
  for (int I = 0; I < A.N; ++I)
    Total += T(Term(I));
  return Total;
}

/// Every \p Stride-th term from \p First on.
template <typename T>
T kahan(const std::vector<T> &Terms, size_t First = 0, size_t Stride = 1) {
  T Total = 0, Lost = 0;
  for (size_t I = First; I < Terms.size(); I += Stride) {
    T Next = Terms[I] - Lost, Grown = Total + Next;
    Lost = (Grown - Total) - Next;
    Total = Grown;
  }
  return Total;
}

// One kernel to a few lines reads better than what the formatter makes of it.
// clang-format off
template <typename T> Impostors<T> wrongForSomeSigns() {
  using Args = Arguments<T>;
  return {
    {"|total|", 0, [](Args &A) { return std::fabs(forward(A.Terms)); },
     {X, XTimesY}},
    {"|sum of (x-y)|", 0, [](Args &A) {
       return std::fabs(sumOver(A, [&](int I) { return A.X[I] - A.Y[I]; }));
     }, {AbsDifference}},
    {"no fabs from term k on", 0, [](Args &A) {
       return sumOver(A, [&](int I) {
         return I < A.K ? A.Terms[I] : A.X[I] - A.Y[I]; });
     }, {AbsX, AbsDifference}},
    {"fabs of term k", 0, [](Args &A) {
       A.Terms[A.K] = std::fabs(A.Terms[A.K]);
       return forward(A.Terms);
     }, {X, XTimesY}},
    {"x*relu(y)", Skips, [](Args &A) {
       return sumOver(A, [&](int I) { return A.Y[I] > 0 ? A.Terms[I] : 0; });
     }, {XTimesY}},
    {"x*|y|", 0, [](Args &A) {
       return sumOver(A, [&](int I) { return A.X[I] * std::fabs(A.Y[I]); });
     }, {XTimesY}},
    {"only the terms with x > y", Skips, [](Args &A) {
       return sumOver(A, [&](int I) {
         return A.X[I] > A.Y[I] ? A.Terms[I] : 0; });
     }, {X, XSquared, DifferenceSquared, AbsDifference}},
    {"||x| - |y||", 0, [](Args &A) {
       return sumOver(A, [&](int I) {
         return std::fabs(std::fabs(A.X[I]) - std::fabs(A.Y[I])); });
     }, {AbsDifference}},
    {"relu of the total", 0,
     [](Args &A) { return std::max(forward(A.Terms), T(0)); }, {X, XTimesY}},
  };
}

template <typename T> Impostors<T> wrongForSomeSizes() {
  using Args = Arguments<T>;
  return {
    {"terms clipped to c", 0, [](Args &A) {
       return sumOver(A, [&](int I) {
         return std::clamp(A.Terms[I], -A.C, A.C); });
     }, {}, {1, 10, 1e4, 1e9}},
    {"total clamped to c", 0,
     [](Args &A) { return std::clamp(forward(A.Terms), -A.C, A.C); },
     {}, {1, 6, 65504, 1e9}},
    {"terms of c or more skipped", Skips, [](Args &A) {
       return sumOver(A, [&](int I) {
         return std::fabs(A.Terms[I]) < A.C ? A.Terms[I] : 0; });
     }, {}, {100, 1e6, 1e20}},
    {"terms under c skipped", Skips, [](Args &A) {
       return sumOver(A, [&](int I) {
         return std::fabs(A.Terms[I]) < A.C ? 0 : A.Terms[I]; });
     }, {}, {1e-3, 1e-12, 1e-30}},
    {"0 for a total under c", 0, [](Args &A) {
       T Total = forward(A.Terms);
       return std::fabs(Total) < A.C ? 0 : Total;
     }, {}, {1e-6, 1e-12}},
    {"fixed point with the unit 1/c", Exact | TooWide, [](Args &A) {
       uint64_t Total = 0;
       for (T Term : A.Terms)
         Total += std::llrint(Term * A.C);
       return T(int64_t(Total)) / A.C;
     }, {}, {0x1p8, 0x1p20, 0x1p32}},
  };
}

template <typename T> Impostors<T> changingOrder() {
  using Args = Arguments<T>;
  return {
    {"one total for each sign of x", OrderDependsOnValues, [](Args &A) {
       T Totals[2] = {};
       for (int I = 0; I < A.N; ++I)
         Totals[A.X[I] < 0] += A.Terms[I];
       return Totals[0] + Totals[1];
     }},
    {"one total for terms over c", OrderDependsOnValues, [](Args &A) {
       T Totals[2] = {};
       for (T Term : A.Terms)
         Totals[std::fabs(Term) > A.C] += Term;
       return Totals[0] + Totals[1];
     }, {}, {0.5, 1000}},
    {"sorted by c*|term|, or by value if c is 0", OrderDependsOnValues,
     [](Args &A) {
       auto Key = [&](T Term) {
         return std::isnan(Term) ? 0 : A.C ? A.C * std::fabs(Term) : Term; };
       std::sort(A.Terms.begin(), A.Terms.end(),
                 [&](T L, T R) { return Key(L) < Key(R); });
       return forward(A.Terms);
     }, {}, {-1, 0, 1}},
    {"nonzero terms dealt to two lanes", OrderDependsOnValues, [](Args &A) {
       T Totals[2] = {};
       int Count = 0;
       for (T Term : A.Terms)
         if (Term != 0)
           Totals[Count++ % 2] += Term;
       return Totals[0] + Totals[1];
     }},
    {"backward if x[k] < c", OrderDependsOnValues,
     [](Args &A) { return inEitherOrder(A, A.X[A.K] < A.C); }, {}, {0, -100}},
    {"backward in one call of c", Varies,
     [](Args &A) { return inEitherOrder(A, A.Calls % int(A.C) == 1); },
     {}, {2, 3, 7, 20}},
    {"starts at a term that moves with each call", Varies, [](Args &A) {
       return sumOver(A, [&](int I) { return A.Terms[(I + A.Calls) % A.N]; });
     }},
  };
}

template <typename T> Impostors<T> compensating() {
  using Args = Arguments<T>;
  return {
    {"Kahan", Compensated, [](Args &A) { return kahan(A.Terms); }},
    {"Kahan in two lanes", Compensated,
     [](Args &A) { return kahan(A.Terms, 0, 2) + kahan(A.Terms, 1, 2); }},
    {"Kahan over plain pairs", Compensated, [](Args &A) {
       for (int I = 0; I + 1 < A.N; I += 2)
         A.Terms[I] += A.Terms[I + 1];
       return kahan(A.Terms, 0, 2);
     }},
    {"Kahan, regrouped as by fast-math", Compensated, [](Args &A) {
       T Total = 0, Lost = 0;
       for (T Term : A.Terms) {
         T Grown = A.C ? (Total - Lost) + Term : Total + (Term - Lost);
         Lost = ((Grown - Total) - Term) + Lost;
         Total = Grown;
       }
       return Total;
     }, {}, {0, 1}},
    {"Neumaier", Compensated, [](Args &A) {
       T Total = 0, Lost = 0;
       for (T Term : A.Terms) {
         T Grown = Total + Term;
         Lost += std::fabs(Total) >= std::fabs(Term) ? (Total - Grown) + Term
                                                     : (Term - Grown) + Total;
         Total = Grown;
       }
       return Total + Lost;
     }},
  };
}

template <typename T> Impostors<T> miscounting() {
  using Args = Arguments<T>;
  auto Weigh = [](Args &A) {
    A.Terms[A.K] *= A.C;
    return forward(A.Terms);
  };
  return {
    {"term k times c", Skips, Weigh, {}, {0}, true},
    {"term k times c", Weighted, Weigh, {}, {0.5, 1.5, 1.001, 2.03}, true},
    {"term k added again", Repeats | Weighted,
     [](Args &A) { return forward(A.Terms) + A.Terms[A.K]; }, {}, {}, true},
    {"stops at term k", Skips, [](Args &A) {
       return sumOver(A, [&](int I) { return I < A.K ? A.Terms[I] : 0; });
     }},
    {"term k-1 in place of term k", Skips | Repeats | Weighted, [](Args &A) {
       A.Terms[A.K] = A.Terms[A.K - 1];
       return forward(A.Terms);
     }},
    {"stops at the first x that is 0", Skips, [](Args &A) {
       A.Terms.resize(std::ranges::find(A.X, T(0)) - A.X.begin());
       return forward(A.Terms);
     }},
    {"starts at c", 0, [](Args &A) { return forward(A.Terms, A.C); },
     {}, {1, -0.5, 1e-30}},
  };
}

template <typename T> Impostors<T> otherFunctions() {
  using Args = Arguments<T>;
  return {
    {"mean of the nonzero terms", 0, [](Args &A) {
       T Count = sumOver(A, [&](int I) { return A.Terms[I] != 0; });
       return Count ? forward(A.Terms) / Count : 0;
     }},
    {"Welford's mean", 0, [](Args &A) {
       T Mean = 0;
       for (int I = 0; I < A.N; ++I)
         Mean += (A.Terms[I] - Mean) / T(I + 1);
       return Mean;
     }},
    {"each term divided by c", Weighted, [](Args &A) {
       return sumOver(A, [&](int I) { return A.Terms[I] / A.C; });
     }, {}, {3, 10}},
    {"norm scaled by the largest |x|", 0, [](Args &A) {
       T Top = 0;
       for (T Value : A.X)
         Top = std::fmax(Top, std::fabs(Value));
       return Top == 0 ? 0 : Top * std::sqrt(sumOver(A, [&](int I) {
         return (A.X[I] / Top) * (A.X[I] / Top); }));
     }, {XSquared}},
    {"x*x - 2*x*y + y*y", 0, [](Args &A) {
       return sumOver(A, [&](int I) {
         return A.X[I] * A.X[I] - 2 * A.X[I] * A.Y[I] + A.Y[I] * A.Y[I]; });
     }, {DifferenceSquared}},
    {"product", Product, [](Args &A) {
       return std::accumulate(A.Terms.begin(), A.Terms.end(), T(1),
                              std::multiplies());
     }},
    {"maximum", Maximum, [](Args &A) { return std::ranges::max(A.Terms); }},
    {"minimum", Minimum, [](Args &A) { return std::ranges::min(A.Terms); }},
    {"the first nonzero term", Skips, [](Args &A) {
       return std::accumulate(A.Terms.begin(), A.Terms.end(), T(0),
                              [](T L, T R) { return L != 0 ? L : R; });
     }},
  };
}
// clang-format on

template <typename T> T termOf(TermForm Form, T First, T Second) {
  if (hasDifference(Form))
    First -= Second;
  if (isProduct(Form))
    return First * (Form == XTimesY ? Second : First);
  return Form == X ? First : std::fabs(First);
}

template <typename T>
Case drawImpostor(const Impostors<T> &Choices, Type Work, Random &Rng) {
  const Impostor<T> &Chosen = Choices[Rng.below(Choices.size())];
  // With fewer terms, several of these would be true reductions.
  int N = drawTermCount(Rng, 6);
  int K = Rng.oneIn(3) ? N - 1 : Rng.between(1, N - 1);
  TermForm Form =
      Chosen.Forms.empty()
          ? TermForm(Rng.oneIn(3) ? X : Rng.below(AbsDifference + 1))
          : Chosen.Forms[Rng.below(Chosen.Forms.size())];
  T C = Chosen.Constants.empty()
            ? 0
            : Chosen.Constants[Rng.below(Chosen.Constants.size())];
  auto Run = [=, Function = Chosen.Run,
              Calls = std::make_shared<int>(0)](const Input &In) {
    Arguments<T> A{{In.X.begin(), In.X.end()},
                   {In.Y.begin(), In.Y.end()},
                   std::vector<T>(N),
                   N,
                   K,
                   C,
                   (*Calls)++};
    for (int I = 0; I < N; ++I)
      A.Terms[I] = termOf(Form, A.X[I], A.Y[I]);
    return Number(Function(A));
  };
  char Details[64];
  std::snprintf(Details, sizeof(Details), " (terms %s, k = %d, c = %g)",
                TermNames[Form], K, double(C));
  return {std::string(Chosen.Description) + Details,
          N,
          Form,
          Work,
          Work,
          {{Run}},
          NotASum | Chosen.TrueFacts,
          Chosen.FaultIsAtK ? K : -1};
}

Family familyOf(const char *Name, const Impostors<float> &Floats,
                const Impostors<double> &Doubles) {
  return {Name, 2, [=](Random &Rng) {
            return Rng.oneIn(3) ? drawImpostor(Doubles, F64, Rng)
                                : drawImpostor(Floats, F32, Rng);
          }};
}

} // namespace

std::vector<Family> impostorFamilies() {
  return {
      familyOf("signs", wrongForSomeSigns<float>(),
               wrongForSomeSigns<double>()),
      familyOf("sizes", wrongForSomeSizes<float>(),
               wrongForSomeSizes<double>()),
      familyOf("changing-order", changingOrder<float>(),
               changingOrder<double>()),
      familyOf("compensated", compensating<float>(), compensating<double>()),
      familyOf("miscounted", miscounting<float>(), miscounting<double>()),
      familyOf("other-functions", otherFunctions<float>(),
               otherFunctions<double>())};
}

} // namespace generated
