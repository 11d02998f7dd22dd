#include "Kernel/FindKernel.h"

#include "Kernel/Search.h"
#include "Support/Attempt.h"

#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace fprev {

/// Runs \p Look on \p File. A header is tried as C++, and then as C.
template <typename Fn> static auto inItsLanguage(Source &File, Fn Look) {
  if (File.Lang != Language::Header)
    return Look();
  try {
    File.Lang = Language::Cxx;
    return Look();
  } catch (const RunError &) {
    File.Lang = Language::C;
    if (auto AsC = attempt(Look))
      return std::move(*AsC);
    File.Lang = Language::Header;
    throw;
  }
}

/// Turns a kernel that the options contradict into a function that is none.
static void applyRequest(KernelCandidate &Candidate,
                         const KernelRequest &Request) {
  if (!Candidate.Entry)
    return;
  const KernelInfo &Info = Candidate.Entry->Info;
  if (Request.Input.value_or(Info.Input) != Info.Input)
    Candidate.WhyNot =
        formatv("its inputs are {0}, not as --type says", name(Info.Input));
  else if (Request.Result.value_or(Info.Result) != Info.Result)
    Candidate.WhyNot = formatv("its result is {0}, not as --result-type says",
                               name(Info.Result));
  else if (Request.IsDot.value_or(Info.HasY) != Info.HasY)
    Candidate.WhyNot = Info.HasY ? "it takes two inputs, and --op=sum has one"
                                 : "it takes one input, and --op=dot has two";
  else if (Request.Form && (Request.Form == KernelInfo::Outputs::One) !=
                               (Info.Form == KernelInfo::Outputs::One))
    Candidate.WhyNot =
        Info.Form == KernelInfo::Outputs::One
            ? "it has one output, and --op asks for a matrix product"
            : "it is a matrix product, not as --op says";
  else if (Info.Terms && Request.Terms.value_or(Info.Terms) != Info.Terms)
    Candidate.WhyNot =
        formatv("its type fixes {0} terms, so -n {1} cannot apply", Info.Terms,
                Request.Terms.value_or(0));
  else
    return;
  Candidate.Entry.reset();
  Candidate.Advice.clear();
}

/// The options that single out \p Chosen among \p Rivals.
static std::string adviceFor(const KernelCandidate &Chosen,
                             ArrayRef<KernelCandidate> Rivals) {
  std::string Advice = "--function=" + quoteCommand({Chosen.Name});
  auto Facts = [](const KernelCandidate &Candidate) {
    KernelInfo Info = Candidate.Entry.value_or(KernelEntry()).Info;
    return std::pair(Info.Input, Info.HasY);
  };
  auto [Input, HasY] = Facts(Chosen);
  bool NeedsType = false;
  bool NeedsOp = false;
  for (const KernelCandidate &Other : Rivals) {
    if (&Other == &Chosen || Other.Name != Chosen.Name)
      continue;
    if (Facts(Other) == Facts(Chosen))
      return Chosen.Advice;
    (Facts(Other).first != Input ? NeedsType : NeedsOp) = true;
  }
  if (NeedsType)
    Advice += formatv(" --type={0}", name(Input));
  if (NeedsOp)
    Advice += HasY ? " --op=dot" : " --op=sum";
  return Advice;
}

static std::string list(ArrayRef<KernelCandidate> Candidates) {
  constexpr size_t MostListed = 12;
  std::string Text;
  for (const KernelCandidate &Candidate : Candidates.take_front(MostListed)) {
    Text += formatv("\n  {0}: {1}", Candidate.Location, Candidate.Signature);
    if (!Candidate.Entry)
      Text += "\n      " + Candidate.WhyNot;
    std::string Advice =
        Candidate.Entry ? adviceFor(Candidate, Candidates) : Candidate.Advice;
    if (!Advice.empty())
      Text += (Candidate.Entry ? "\n      use " : "\n      try ") + Advice;
  }
  if (Candidates.size() > MostListed)
    Text += formatv("\n  and {0} more", Candidates.size() - MostListed);
  return Text;
}

[[noreturn]] static void noKernel(std::vector<KernelCandidate> Candidates,
                                  const KernelRequest &Request) {
  // What the file itself declares is what its author will look for.
  if (any_of(Candidates, [](const KernelCandidate &Candidate) {
        return Candidate.Rank == 0;
      }))
    erase_if(Candidates, [](const KernelCandidate &Candidate) {
      return Candidate.Rank % 2;
    });
  std::string Text = Request.Function.empty()
                         ? "no kernel found"
                         : "no kernel named '" + Request.Function + "' found";
  Text += Candidates.empty()
              ? "."
              : ". These functions were seen:" + list(Candidates);
  throw RunError(
      Text + "\nA kernel takes one or two floating-point arrays and gives one "
             "number, like `float sum(const float *x, int n)`. For any other "
             "signature, write the call: --call='f(n, x, 1)'");
}

static std::vector<KernelCandidate>
searchAll(MutableArrayRef<Source> Sources,
          function_ref<Arguments(Language)> CommandFor,
          const KernelRequest &Request) {
  std::vector<KernelCandidate> Candidates;
  for (Source &File : Sources) {
    if (File.Lang == Language::Other)
      continue;
    auto InFile = inItsLanguage(File, [&] {
      return File.Lang == Language::Ir
                 ? searchModule(File, Request)
                 : searchFunctions(File, CommandFor(File.Lang), Request);
    });
    for (KernelCandidate &Next : InFile) {
      applyRequest(Next, Request);
      // Two sources may include one header.
      if (none_of(Candidates, [&](const KernelCandidate &Earlier) {
            return Earlier.Location == Next.Location &&
                   Earlier.Signature == Next.Signature;
          }))
        Candidates.push_back(std::move(Next));
    }
  }
  return Candidates;
}

/// The expression belongs to the first source in which it compiles.
static KernelEntry findExpression(MutableArrayRef<Source> Sources,
                                  function_ref<Arguments(Language)> CommandFor,
                                  const KernelRequest &Request) {
  std::string FirstProblem;
  for (Source &File : Sources) {
    if (File.Lang == Language::Other || File.Lang == Language::Ir)
      continue;
    try {
      return inItsLanguage(File, [&] {
        return checkExpression(File, CommandFor(File.Lang), Request);
      });
    } catch (const RunError &Problem) {
      if (FirstProblem.empty())
        FirstProblem = Problem.what();
    }
  }
  throw RunError(
      FirstProblem.empty()
          ? "--call needs a C or C++ source that declares what it calls"
          : FirstProblem);
}

KernelEntry findKernel(MutableArrayRef<Source> Sources,
                       function_ref<Arguments(Language)> CommandFor,
                       const KernelRequest &Request) {
  if (!Request.Call.empty())
    return findExpression(Sources, CommandFor, Request);
  std::vector<KernelCandidate> Candidates =
      searchAll(Sources, CommandFor, Request);
  if (Candidates.empty() && !Request.Function.empty())
    noKernel(searchAll(Sources, CommandFor, KernelRequest()), Request);

  auto Preference = [&](const KernelCandidate &Candidate) {
    return std::tuple(!Candidate.Entry, Candidate.Name != Request.Function,
                      Candidate.Rank, Candidate.IsHelper);
  };
  std::vector<KernelCandidate> Best;
  for (const KernelCandidate &Candidate : Candidates) {
    if (!Best.empty() && Preference(Candidate) < Preference(Best[0]))
      Best.clear();
    if (Best.empty() || Preference(Candidate) == Preference(Best[0]))
      Best.push_back(Candidate);
  }
  std::optional<KernelEntry> Entry =
      Best.empty() ? std::nullopt : Best[0].Entry;
  // A header may declare a whole library, of which the file defines one part.
  constexpr int DeclaredInHeader = 3;
  if (Best.size() > 1 && Request.Function.empty() &&
      Best[0].Rank == DeclaredInHeader &&
      is_contained(map_range(Candidates, std::mem_fn(&KernelCandidate::Rank)),
                   0))
    Entry.reset();
  if (!Entry)
    noKernel(Candidates, Request);
  if (Best.size() > 1)
    throw RunError(formatv("{0} functions could be the kernel; choose one:{1}",
                           Best.size(), list(Best))
                       .str());
  Entry->Info.From.Kernel = Best[0].Signature;
  Entry->Info.From.Location = Best[0].Location;
  return *Entry;
}

} // namespace fprev
