#include "Kernel/Signature.h"

#include "Kernel/MatrixSignature.h"
#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/Sema/Sema.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/Regex.h"

using namespace clang;

namespace fprev {

namespace {

/// What a parameter's type says about it.
struct Parameter {
  const ParmVarDecl *Declaration = nullptr;
  /// Empty if the harness has nothing to pass.
  std::optional<Argument::Kind> How = {};
  QualType Element = {};
  /// The length that the type fixes, or 0.
  uint64_t Extent = 0;
  bool IsY = false;
  bool IsGuess = false;

  bool isInput() const { return How && *How <= Argument::Vector; }
  bool isNamed(std::initializer_list<StringRef> Parts) const {
    return llvm::any_of(Parts, [&](StringRef Part) {
      return Declaration->getName().contains_insensitive(Part);
    });
  }
};

class Matcher {
public:
  Matcher(Sema &S, const FunctionDecl &Function, const KernelRequest &Request)
      : S(S), Context(S.getASTContext()), Function(Function), Request(Request),
        Body(Function.getBody()) {
    for (const ParmVarDecl *Declaration : Function.parameters())
      Parameters.push_back(classify(*Declaration));
  }

  /// Fills in Entry, or returns why the function is no kernel.
  std::optional<std::string> match();
  /// The same, for a matrix product.
  std::optional<std::string> matchMatrix();
  std::string suggestCall() const;

  KernelEntry Entry;

private:
  std::optional<FloatType> formatOf(QualType Type,
                                    std::optional<FloatType> Stated) const;
  Parameter classify(const ParmVarDecl &Declaration) const;
  void classifyClass(Parameter &P, QualType Type) const;
  std::optional<std::string> defaultOf(const Parameter &P) const;
  MatrixParameter summarize(const ParmVarDecl &Declaration) const;
  void nameFunction();
  bool findResult();
  bool isRange(const Parameter &First, Parameter &Second) const;
  bool countsElements(const Parameter &Length) const;
  std::optional<std::string> findInputs(bool HasLength);

  Sema &S;
  ASTContext &Context;
  const FunctionDecl &Function;
  const KernelRequest &Request;
  Uses Body;
  std::vector<Parameter> Parameters;
};

} // namespace

/// A built-in type's own format, or \p Stated for the bits in an integer.
std::optional<FloatType>
Matcher::formatOf(QualType Type, std::optional<FloatType> Stated) const {
  if (Stated && canCarry(Context, Type, *Stated))
    return Stated;
  return floatTypeOf(Context, Type);
}

void Matcher::classifyClass(Parameter &P, QualType Type) const {
  const auto *Class = dyn_cast_or_null<ClassTemplateSpecializationDecl>(
      Type->getAsCXXRecordDecl());
  if (!Class || Class->getTemplateArgs().size() == 0 ||
      Class->getTemplateArgs()[0].getKind() != TemplateArgument::Type)
    return;
  const TemplateArgumentList &Arguments = Class->getTemplateArgs();
  P.Element = Arguments[0].getAsType();
  StringRef Name = Class->getName();
  if (Name == "__normal_iterator") {
    P.How = Argument::Begin;
    P.Element = P.Element->getPointeeType().withConst();
  } else if (Class->isInStdNamespace() && Name == "vector") {
    P.How = Argument::Vector;
  } else if (Class->isInStdNamespace() && (Name == "array" || Name == "span")) {
    P.How = Name == "array" ? Argument::Array : Argument::Span;
    llvm::APSInt Extent = Arguments[1].getAsIntegral();
    P.Extent = Extent.isAllOnes() ? 0 : Extent.getZExtValue();
  }
}

Parameter Matcher::classify(const ParmVarDecl &Declaration) const {
  Parameter P{&Declaration};
  QualType Full = Declaration.getType();
  QualType Type = Full.getNonReferenceType();
  auto IsCount = [](QualType T) {
    return T->isIntegerType() && !T->isBooleanType() && !T->isEnumeralType();
  };
  bool IsWritable = Full->isLValueReferenceType() && !Type.isConstQualified();
  if (IsWritable &&
      formatOf(Type, Request.Result ? Request.Result : Request.Input))
    return {&Declaration, Argument::OutReference, Type};
  if (IsCount(Type))
    return {&Declaration, Argument::Length};

  if (Type->isPointerType() || Type->isArrayType()) {
    P.How = Type->isArrayType() ? Argument::Array : Argument::Begin;
    P.Element = Type->isArrayType() ? Type : Type->getPointeeType();
    // A pointer to an array, or an array parameter that has decayed.
    for (QualType Outer : {P.Element, Declaration.getOriginalType()}) {
      if (const auto *Array = Context.getAsConstantArrayType(Outer);
          Array && !P.Extent) {
        P.Extent = Array->getZExtSize();
        P.Element = Array->getElementType();
      }
    }
  } else {
    classifyClass(P, Type);
  }
  if (P.How && !formatOf(P.Element, Request.Input) &&
      !formatOf(P.Element, Request.Result)) {
    bool IsFortranCount = Type->isPointerType() && IsCount(P.Element) &&
                          Declaration.getName().equals_insensitive("n");
    P.How =
        IsFortranCount ? std::optional(Argument::LengthPointer) : std::nullopt;
  }
  return P;
}

std::optional<std::string> Matcher::defaultOf(const Parameter &P) const {
  auto *Declaration = const_cast<ParmVarDecl *>(P.Declaration);
  if (!Declaration->hasDefaultArg() ||
      S.CheckCXXDefaultArgExpr(Declaration->getLocation(),
                               const_cast<FunctionDecl *>(&Function),
                               Declaration))
    return std::nullopt;
  Expr::EvalResult Default;
  if (!Declaration->getDefaultArg()->EvaluateAsRValue(Default, Context))
    return std::nullopt;
  if (Default.Val.isInt())
    return llvm::toString(Default.Val.getInt(), 10);
  if (Default.Val.isFloat() && Default.Val.getFloat().isZero())
    return "0";
  return std::nullopt;
}

/// Finds where the result goes: the return value, a parameter, or x[0].
bool Matcher::findResult() {
  auto Accept = [&](QualType Type) {
    std::optional<FloatType> Format =
        formatOf(Type, Request.Result ? Request.Result : Request.Input);
    Entry.Info.Result = Format.value_or(FloatType::Exact);
    return Format.has_value();
  };
  QualType Returned = Function.getReturnType().getNonReferenceType();
  if (Accept(Returned)) {
    Entry.ValueType = spell(Context, Returned.getUnqualifiedType());
    return true;
  }
  if (!Returned->isVoidType() && !Returned->isIntegralOrEnumerationType())
    return false;

  auto Likelihood = [&](const Parameter &P) {
    if (P.How == Argument::OutReference)
      return 8;
    if (P.How != Argument::Begin || P.Element.isConstQualified() ||
        P.Extent > 1 || Body.Indexed.contains(P.Declaration))
      return 0;
    return 1 + 4 * Body.StoredThrough.contains(P.Declaration) +
           2 * P.isNamed({"out", "res", "sum", "total", "acc", "dst", "dest"});
  };
  auto Reversed = llvm::reverse(Parameters);
  auto Out = std::ranges::max_element(Reversed, {}, Likelihood);
  auto Inputs = llvm::count_if(Parameters, [](auto &P) { return P.isInput(); });
  if (Out != Reversed.end() && Likelihood(*Out) > 0 &&
      Inputs > Out->isInput()) {
    Out->IsGuess = Out->How == Argument::Begin && !Out->Extent &&
                   (Body.Advanced.contains(Out->Declaration) ||
                    (!Body.StoredThrough.contains(Out->Declaration) &&
                     llvm::count_if(Parameters, Likelihood) > 1));
    if (Out->How == Argument::Begin)
      Out->How = Argument::OutPointer;
    return Accept(Out->Element);
  }
  auto Only = llvm::find_if(Parameters, [](auto &P) { return P.isInput(); });
  Entry.IsInPlace = Inputs == 1 && Only->How != Argument::Vector &&
                    !Only->Element.isConstQualified();
  return Entry.IsInPlace && Accept(Only->Element);
}

/// Also notes in \p Second whether the answer is a guess.
bool Matcher::isRange(const Parameter &First, Parameter &Second) const {
  if (Request.IsDot)
    return !*Request.IsDot;
  if (Second.isNamed({"end", "last", "stop", "lim"}) ||
      Second.Declaration->getName() == "e")
    return true;
  if (Second.Extent || Function.getName().contains_insensitive("dot"))
    return false;
  bool IsIndexed = Body.Indexed.contains(Second.Declaration);
  // As in `p != second`, where p started from the first.
  auto Bounds = [&](auto Pair) {
    return Pair.second == Second.Declaration &&
           (Pair.first == First.Declaration || (Pair.first && !IsIndexed));
  };
  bool IsCompared = llvm::any_of(Body.Compared, Bounds);
  bool IsRange = IsCompared || llvm::any_of(Body.Passed, Bounds);
  Second.IsGuess = IsRange ? !IsCompared || IsIndexed : !IsIndexed;
  return IsRange;
}

/// Whether \p Length is surely the number of elements, and not a stride, the
/// last index, or a number of pairs or of rows.
bool Matcher::countsElements(const Parameter &Length) const {
  static const llvm::Regex Usual(
      "^_*([dklmn]?|nn|(n|num|nb|vec|array|data|input|x)?_?(len|length|size|sz|"
      "count|cnt|num|dims?|elems|elements|items|terms|values|samples))_*$",
      llvm::Regex::IgnoreCase);
  return Usual.match(Length.Declaration->getName()) &&
         (Body.Divided.contains(Length.Declaration) ||
          llvm::none_of(Parameters, [&](const Parameter &P) {
            return Body.Scaled.contains(P.Declaration);
          }));
}

std::optional<std::string> Matcher::findInputs(bool HasLength) {
  std::vector<Parameter *> Inputs;
  for (Parameter &P : Parameters)
    if (P.isInput())
      Inputs.push_back(&P);
  if (Inputs.empty())
    return "it takes no array of floating-point numbers";
  QualType Element = Inputs[0]->Element.getUnqualifiedType();
  for (const Parameter *P : Inputs)
    if (!Context.hasSameUnqualifiedType(P->Element, Element))
      return "its arrays have different element types";
  std::optional<FloatType> Format = formatOf(Element, Request.Input);
  if (!Format || *Format > FloatType::F64)
    return "inputs of type " + spell(Context, Element) + " are not supported";
  Entry.Info.Input = *Format;
  Entry.ElementType = spell(Context, Element);

  bool AllPointers = llvm::all_of(
      Inputs, [](const Parameter *P) { return P->How == Argument::Begin; });
  bool HasEnds = !HasLength && AllPointers && Inputs.size() >= 2 &&
                 (isRange(*Inputs[0], *Inputs[1]) || Inputs.size() > 2);
  // Three arrays are taken for a range and a second input, for want of better.
  if (HasEnds && Inputs.size() > 2)
    Inputs[1]->IsGuess |= Body.Indexed.contains(Inputs[1]->Declaration);
  size_t Stride = HasEnds ? 2 : 1;
  if (Inputs.size() > 2 * Stride)
    return "it takes more than two arrays";
  uint64_t Extent = 0;
  for (auto [Index, P] : llvm::enumerate(Inputs)) {
    P->IsY = Index >= Stride;
    if (Index % Stride)
      P->How = Argument::End;
    Extent = std::max(Extent, P->Extent);
    Entry.Info.HasY |= P->IsY;
    Entry.Info.CopiesInput |= P->How == Argument::Vector;
    HasLength |= P->How != Argument::Begin && !P->Extent;
  }
  // A bound on a pointer parameter is only a comment; a length overrules it.
  if (Extent && !(HasLength && AllPointers)) {
    Entry.Info.Size = KernelInfo::Length::Fixed;
    Entry.Info.Terms = std::min<uint64_t>(Extent, ~uint32_t(0));
  } else if (!HasLength) {
    Entry.Info.Size = KernelInfo::Length::Implicit;
  }
  return std::nullopt;
}

std::optional<std::string> Matcher::match() {
  if (const auto *Method = dyn_cast<CXXMethodDecl>(&Function))
    if (Method->isInstance() || Method->getAccess() != AS_public)
      return Method->isInstance() ? "it is a member function" : "it is private";

  Entry = {};
  bool HasLength = false;
  std::vector<std::string> Defaults(Parameters.size());
  for (auto [P, Default] : llvm::zip(Parameters, Defaults)) {
    bool IsLength =
        P.How == Argument::Length || P.How == Argument::LengthPointer;
    if (P.How && !IsLength)
      continue;
    std::optional<std::string> Value = defaultOf(P);
    if (IsLength && !HasLength &&
        (!Value || P.isNamed({"len", "size", "count"}) ||
         P.Declaration->getName() == "n")) {
      HasLength = true;
      P.IsGuess = !countsElements(P);
      continue;
    }
    if (!Value)
      return llvm::formatv(
          "it is not clear what to pass for '{0}' ({1})",
          P.Declaration->getName(),
          P.Declaration->getType().getAsString(Context.getPrintingPolicy()));
    P.How = Argument::Constant;
    Default = *Value;
  }

  bool HasResult = findResult();
  if (std::optional<std::string> Obstacle = findInputs(HasLength))
    return Obstacle;
  if (!HasResult)
    return "it neither returns nor stores one floating-point result";
  if (!Entry.ValueType.empty() && llvm::any_of(Parameters, [](auto &P) {
        return P.How == Argument::OutReference;
      }))
    return "it has two results";

  nameFunction();
  for (auto [P, Default] : llvm::zip(Parameters, Defaults)) {
    QualType Type = P.Declaration->getType().getNonReferenceType();
    Entry.Arguments.push_back({P.How.value_or(Argument::Constant), P.IsY,
                               spell(Context, Type.getUnqualifiedType()),
                               Default, P.IsGuess});
  }
  return std::nullopt;
}

void Matcher::nameFunction() {
  Entry.Function = spell(Function);
  Entry.NeedsExternalDefinition = !Context.getLangOpts().CPlusPlus &&
                                  Function.isInlined() && !Function.isStatic();
}

MatrixParameter Matcher::summarize(const ParmVarDecl &Declaration) const {
  QualType Type = Declaration.getType().getUnqualifiedType();
  MatrixParameter P{MatrixParameter::Other, Declaration.getName().str(),
                    spell(Context, Type)};
  if (Type->isIntegerType() && !Type->isBooleanType() &&
      !Type->isEnumeralType())
    P.What = MatrixParameter::Integer;
  else if (Type->isRealFloatingType())
    P.What = MatrixParameter::Scalar;
  if (!Type->isPointerType() || Type->isVariablyModifiedType())
    return P;
  QualType Element = Context.getBaseElementType(Type->getPointeeType());
  std::optional<FloatType> Format = formatOf(Element, Request.Input);
  Format = Format ? Format : formatOf(Element, Request.Result);
  if (!Format)
    return P;
  P.What = MatrixParameter::Array;
  P.Element = spell(Context, Element.getUnqualifiedType());
  P.Format = *Format;
  P.IsConstant = Element.isConstQualified();
  const auto *Outer =
      Context.getAsConstantArrayType(Declaration.getOriginalType());
  P.Extents = {Outer ? uint32_t(Outer->getZExtSize()) : 0};
  for (const auto *Array =
           Context.getAsConstantArrayType(Type->getPointeeType());
       Array; Array = Context.getAsConstantArrayType(Array->getElementType()))
    P.Extents.push_back(Array->getZExtSize());
  return P;
}

std::optional<std::string> Matcher::matchMatrix() {
  if (Function.isCXXInstanceMember())
    return "it is a member function";
  std::vector<MatrixParameter> Summaries;
  for (const ParmVarDecl *Declaration : Function.parameters())
    Summaries.push_back(summarize(*Declaration));
  Entry = {};
  nameFunction();
  return matchMatrixProduct(qualifiedName(Function), Summaries, Request, Entry);
}

/// A call in the style of CBLAS: the first integer is n, and the others are 1.
std::string Matcher::suggestCall() const {
  std::string Call = qualifiedName(Function);
  if (const auto *Method = dyn_cast<CXXMethodDecl>(&Function);
      Method && Method->isInstance())
    Call =
        qualifiedName(*Method->getParent()) + "()." + Function.getName().str();
  Call += '(';
  llvm::ListSeparator Comma;
  unsigned Arrays = 0;
  unsigned Integers = 0;
  for (const ParmVarDecl *Declaration : Function.parameters()) {
    Parameter P = classify(*Declaration);
    Call += Comma;
    if (P.How == Argument::Length)
      Call += Integers++ ? "1" : "n";
    else if (!Context.getLangOpts().CPlusPlus && !P.isInput() &&
             !P.Element.isNull() && P.Element->isIntegerType() &&
             !P.Element->isCharType())
      Call += llvm::formatv("&({0}){{{1}}", spell(Context, P.Element),
                            Integers++ ? "1" : "n");
    else if (P.How == Argument::OutReference)
      Call += "*out";
    else if (P.How == Argument::Begin && Arrays &&
             !P.Element.isConstQualified() &&
             Function.getReturnType()->isVoidType())
      Call += "out";
    else if (P.How == Argument::Begin)
      Call += Arrays++ ? "y" : "x";
    else if (P.isInput())
      Call += Arrays++ ? "{y, y + n}" : "{x, x + n}";
    else
      Call += Declaration->getType()->isRealFloatingType() ? "0" : "...";
  }
  return Call + ')';
}

Sighting matchSignature(Sema &S, const FunctionDecl &Function,
                        const KernelRequest &Request) {
  Matcher Match(S, Function, Request);
  Sighting Seen;
  Seen.Name = qualifiedName(Function);
  Seen.Signature = signatureOf(Function);
  Seen.Location = locationOf(Function);
  Seen.Advice = "--call=" + quoteCommand({Match.suggestCall()});
  bool IsMatrix = Request.Form ? Request.Form != KernelInfo::Outputs::One
                               : formByName(Seen.Name).has_value();
  std::optional<std::string> Obstacle =
      IsMatrix ? Match.matchMatrix() : Match.match();
  if (Obstacle && !Request.Form) {
    std::optional<std::string> Other =
        IsMatrix ? Match.match() : Match.matchMatrix();
    if (!Other || Other->starts_with("it may be"))
      Obstacle = Other;
  }
  if (Obstacle)
    Seen.Obstacle = *Obstacle;
  else
    Seen.Entry = std::move(Match.Entry);
  return Seen;
}

} // namespace fprev
