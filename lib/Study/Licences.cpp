#include "Study/Licences.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Regex.h"

using namespace llvm;

namespace fprev {

/// A flag such as -O3 or -ftree-vectorize starts a pass, and permits nothing.
static bool mayPermit(const Flag &Given) {
  static const Regex Pattern(
      "^-(ffast-math|Ofast|f(unsafe-math-optimizations|associative-math|"
      "reciprocal-math|approx-func|cx-limited-range)|mrecip.*|mllvm.*|Xclang.*|"
      "ffp-model=(fast|aggressive|precise)|ffp-contract=(on|fast.*)|"
      "fexcess-precision=fast|mfpmath=.*)$");
  return Pattern.match(Given.Words[0]);
}

/// The part of \p Line that may permit something, if any.
static StringRef licenceIn(StringRef Line) {
  static const Regex Pragma(
      "^#[ \t]*pragma[ \t]+(clang[ \t]+(loop|fp)|omp.*simd|float_control|"
      "STDC[ \t]+FP_CONTRACT[ \t]+(ON|DEFAULT)|GCC[ \t]+optimize)");
  static const Regex Restriction(
      "\\((off|disable)\\)$|precise, *on|float_control.*(push|pop)");
  static const Regex Attribute("(__)?optimize(__)? *\\( *\"[^)]*\\)");
  Line = Line.trim();
  if (Line.starts_with("#"))
    return Pragma.match(Line) &&
                   (!Restriction.match(Line) || Line.contains("off,"))
               ? Line
               : "";
  SmallVector<StringRef, 3> Match;
  return Line.contains("optimize") &&
                 (Line.contains("__attribute") || Line.contains("[[")) &&
                 Attribute.match(Line, &Match)
             ? Match[0]
             : "";
}

void Licences::findInText(size_t Unit) {
  StringRef File;
  unsigned NextLine = 1;
  for (StringRef Line : split(Texts[Unit], '\n')) {
    // A line marker, as in: # 12 "sum.c" 2
    if (StringRef Rest = Line;
        Rest.consume_front("# ") && !Rest.consumeInteger(10, NextLine)) {
      File = Rest.split('"').second.rsplit('"').first;
      continue;
    }
    if (StringRef Text = licenceIn(Line); !Text.empty())
      List.push_back(
          {Licence::SourceText,
           formatv("`{0}` at {1}:{2}", Text, sys::path::filename(File),
                   NextLine),
           Text.contains_insensitive("contract") && !Text.contains("reassoc"),
           Unit, size_t(Text.data() - Texts[Unit].data()), Text.size()});
    ++NextLine;
  }
}

Licences Licences::find(const Build &Kernel) {
  Licences All(Kernel);
  for (auto [Index, Given] : enumerate(Kernel.Inputs.Flags))
    if (mayPermit(Given))
      All.List.push_back({Licence::CommandLine, quoteCommand(Given.Words),
                          Given.Words[0].starts_with("-ffp-contract"), Index});
  All.Texts.resize(Kernel.Units.size());
  for (auto [Index, Input] : enumerate(Kernel.Units)) {
    if (Input.File.Lang != Language::C && Input.File.Lang != Language::Cxx)
      continue;
    All.Texts[Index] = readFile(Kernel.compile(
        Input, {"-E", "-w"}, "preprocessed-" + Twine(Index) + ".i"));
    All.findInText(Index);
  }
  All.List.push_back(
      {Licence::DefaultContraction,
       "the default, -ffp-contract=" + Kernel.Using->defaultContraction(),
       /*IsContraction=*/true});
  return All;
}

Build Licences::keepOnly(const BitVector &Kept, const Twine &Directory) const {
  assert(Kept.size() == List.size() && "there is one bit for each licence");
  Build Edited = Kernel.copyIn(Directory);
  std::vector<Flag> &Flags = Edited.Inputs.Flags;
  std::vector<std::string> Remaining = Texts;
  bool ContractsByDefault = true;
  for (auto [Index, Each] : enumerate(List)) {
    if (Kept[Index])
      continue;
    if (Each.From == Licence::DefaultContraction)
      ContractsByDefault = false;
    else if (Each.From == Licence::SourceText)
      Remaining[Each.Index].replace(Each.Offset, Each.Length, Each.Length, ' ');
    else
      Flags[Each.Index].Words = {Each.Name == "-Ofast" ? "-O3" : "-w"};
  }
  // The user's flags come later, and so still overrule it.
  if (!ContractsByDefault)
    Flags.insert(Flags.begin(), {{"-ffp-contract=off"}});
  Flags.push_back({{"-w"}});

  for (auto [Index, Input, Text] : enumerate(Edited.Units, Remaining)) {
    Input.IsPreprocessed = !Text.empty();
    if (Input.IsPreprocessed)
      Input.File.Path = Edited.Space.write("unit-" + Twine(Index) + ".i", Text);
  }
  return Edited;
}

} // namespace fprev
