#include "Kernel/MatrixSignature.h"

#include "llvm/ADT/StringSwitch.h"

using namespace llvm;

namespace fprev {

using Outputs = KernelInfo::Outputs;

Rejection cannotPass(const std::string &Name, size_t Position,
                     const std::string &Type) {
  return "it is not clear what to pass for " +
         (Name.empty() ? "parameter " + std::to_string(Position + 1)
                       : "'" + Name + "'") +
         " (" + Type + ")";
}

std::optional<Outputs> formByName(StringRef Function) {
  std::string Name = Function.lower();
  erase(Name, '_');
  auto Has = [&](std::initializer_list<StringRef> Parts) {
    return any_of(
        Parts, [&](StringRef Part) { return StringRef(Name).contains(Part); });
  };
  if (Has({"gemv", "matvec", "matrixvec"}))
    return Outputs::Vector;
  if (Has({"gemm", "matmul", "matrixmul", "mulmat"}))
    return Outputs::Matrix;
  return std::nullopt;
}

/// An integer whose name says that it is a stride, for row-major storage.
static std::optional<Argument> strideFor(StringRef Name) {
  if (Name.starts_with("inc"))
    return Argument{Argument::Constant, false, "", "1"};
  return StringSwitch<std::optional<Argument>>(Name)
      .Case("lda", Argument{Argument::Length})
      .Cases({"ldb", "ldc"}, Argument{Argument::Columns})
      .Default(std::nullopt);
}

/// Gives each of \p Sizes its meaning. Without telling names, they come in
/// BLAS's order: m and n for a GEMV, and m, n and k for a GEMM.
static void assignSizes(ArrayRef<std::pair<std::string, Argument *>> Sizes) {
  SmallVector<Argument::Kind> Left{Argument::Rows, Argument::Length};
  if (Sizes.size() == 3)
    Left.insert(Left.begin() + 1, Argument::Columns);
  else if (Sizes.size() == 1)
    Left = {Argument::Length};
  SmallVector<Argument *> Unnamed;
  for (const auto &[Name, Arg] : Sizes) {
    StringRef Word = Name;
    Argument::Kind Meant =
        Word == "m" || Word.contains("row") ? Argument::Rows
        : Word == "k" || (Word == "n" && Sizes.size() == 2) ||
                Word.contains("inner") || Word.contains("depth")
            ? Argument::Length
            : Argument::Constant;
    Arg->IsGuess =
        Meant == Argument::Constant && Word != "n" && !Word.contains("col");
    if (is_contained(Left, Meant))
      erase(Left, Arg->How = Meant);
    else
      Unnamed.push_back(Arg);
  }
  for (auto [Arg, Kind] : zip(Unnamed, Left))
    Arg->How = Kind;
}

/// The harness packs rows tightly, so a parameter such as `float a[4][6]` fixes
/// the length of a row, whatever sizes are passed. Fewer rows may be used.
static void takeDeclaredSizes(const MatrixParameter &X,
                              const MatrixParameter &Out,
                              const KernelRequest &Request,
                              KernelEntry &Entry) {
  KernelInfo &Info = Entry.Info;
  bool IsTransposed = X.Extents[0] && X.Extents[0] != Out.Extents[0] &&
                      X.Extents[1] == Out.Extents[0];
  uint32_t Terms = X.Extents[!IsTransposed];
  uint32_t Rows = X.Extents[IsTransposed];
  Position Size = Request.Size.value_or(
      Position{Rows && !Info.IsSquare ? Rows : Terms, Terms});
  if (IsTransposed || Info.IsSquare)
    Size.Row = Info.IsSquare ? Terms : Rows;
  if (Info.Form == Outputs::Vector)
    Size.Column = 1;
  else if (Out.Extents.size() == 2)
    Size.Column = Out.Extents[1];
  // Where a single row ends does not matter.
  if (Size.Row > 1 || !Request.Terms) {
    Info.Size = KernelInfo::Length::Fixed;
    Info.Terms = Terms;
  }
  Info.Form = Outputs::Fixed;
  Info.From.Size = Size;
  Entry.HasShape = true;
}

std::optional<Rejection>
matchMatrixProduct(StringRef Function, ArrayRef<MatrixParameter> Parameters,
                   const KernelRequest &Request, KernelEntry &Entry) {
  Entry.Arguments.resize(Parameters.size());
  std::vector<size_t> Arrays;
  std::vector<std::pair<std::string, Argument *>> Sizes;
  for (auto [Index, P] : enumerate(Parameters)) {
    Argument &Arg = Entry.Arguments[Index];
    std::string Name = StringRef(P.Name).lower();
    if (P.Category == MatrixParameter::Array)
      Arrays.push_back(Index);
    else if (P.Category == MatrixParameter::Integer && strideFor(Name))
      (Arg = *strideFor(Name)).IsStride = true;
    else if (P.Category == MatrixParameter::Integer)
      Sizes.emplace_back(Name, &Arg);
    else if (P.Category == MatrixParameter::Scalar &&
             (Name == "alpha" || Name == "beta"))
      Arg = {Argument::Constant, false, "", Name == "alpha" ? "1" : "0"};
    else
      return cannotPass(P.Name, Index, P.Type);
    Arg.Type = P.Type;
  }
  auto NameOf = [&](size_t Index) {
    return StringRef(Parameters[Index].Name).lower();
  };
  // Not all code says const.
  auto Likelihood = [&](size_t Index) {
    std::string Name = NameOf(Index);
    return std::pair(!Parameters[Index].IsConstant,
                     StringRef(Name).contains("out") || Name == "c" ||
                         Name == "dst" || Name.starts_with("res"));
  };
  auto Written =
      std::ranges::max_element(Arrays.rbegin(), Arrays.rend(), {}, Likelihood);
  if (Arrays.size() != 3 || Parameters[*Written].IsConstant || Sizes.size() > 3)
    return "a matrix product takes two arrays, an output and up to three sizes";
  const MatrixParameter &Out = Parameters[*Written];
  Entry.Arguments[*Written].How = Argument::OutPointer;
  Entry.Arguments[*Written].IsGuess =
      count(map_range(Arrays, Likelihood), Likelihood(*Written)) > 1;
  erase(Arrays, size_t(*Written));
  // A GEMV may take its vector before its matrix.
  auto IsVector = [&](size_t Index) {
    return is_contained({"x", "v", "vec", "in", "input"}, NameOf(Index));
  };
  Entry.Arguments[Arrays[1]].IsGuess =
      Sizes.size() == 2 && IsVector(Arrays[0]) == IsVector(Arrays[1]);
  if (Sizes.size() == 2 && ((IsVector(Arrays[0]) && NameOf(Arrays[1]) != "y") ||
                            Parameters[Arrays[0]].Extents.size() <
                                Parameters[Arrays[1]].Extents.size()))
    std::swap(Arrays[0], Arrays[1]);
  const MatrixParameter &X = Parameters[Arrays[0]];
  Entry.Arguments[Arrays[1]].IsY = true;
  if (X.Element != Parameters[Arrays[1]].Element || X.Format > FloatType::F64)
    return "its inputs are not both of one type of at most 64 bits";

  KernelInfo &Info = Entry.Info;
  Info.HasY = true;
  Info.Input = X.Format;
  Info.Result = Out.Format;
  Entry.ElementType = X.Element;
  if (Sizes.empty() && X.Extents.size() == 2 && X.Extents[0]) {
    Info.Size = KernelInfo::Length::Fixed;
    Info.Terms = X.Extents[1];
    Info.Form = Outputs::Fixed;
    Info.From.Size = {X.Extents[0],
                      Out.Extents.size() == 2 ? Out.Extents[1] : 1};
    return std::nullopt;
  }
  std::optional<Outputs> Form = Sizes.size() == 3   ? Outputs::Matrix
                                : Sizes.size() == 2 ? Outputs::Vector
                                : Request.Form      ? Request.Form
                                                    : formByName(Function);
  if (!Form || Form == Outputs::One)
    return Rejection(
        "it may be a matrix product; if so, add --op=gemv or --op=gemm",
        /*LacksOnlyAnOption=*/true);
  if (Request.Form.value_or(*Form) != Form)
    return Form == Outputs::Matrix ? "it takes three sizes, as a gemm does"
                                   : "it takes two sizes, as a gemv does";
  Info.Form = *Form;
  Info.IsSquare = Sizes.size() == 1;
  assignSizes(Sizes);
  if (X.Extents.size() == 2)
    takeDeclaredSizes(X, Out, Request, Entry);
  return std::nullopt;
}

} // namespace fprev
