#include "Kernel/Declaration.h"

#include "Kernel/Signature.h"
#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/Sema/Sema.h"
#include "llvm/Support/FormatVariadic.h"

using namespace clang;

namespace fprev {

namespace {

/// What a parameter's type says about it.
struct TypeReading {
  /// Empty if the harness has nothing to pass.
  std::optional<Argument::Kind> How = {};
  QualType Element = {};
  /// The length that the type fixes, or 0.
  uint64_t Extent = 0;

  bool isInput() const { return How && *How <= Argument::Vector; }
};

class DeclarationReader {
public:
  DeclarationReader(Sema &S, const FunctionDecl &Function,
                    const KernelRequest &Request)
      : S(S), Context(S.getASTContext()), Function(Function), Request(Request),
        Body(Function.getBody()) {}

  FunctionFacts facts() const;
  std::string suggestCall() const;

private:
  std::optional<FloatType> formatOf(QualType Type,
                                    std::optional<FloatType> Stated) const;
  std::optional<FloatType> resultFormatOf(QualType Type) const {
    return formatOf(Type, Request.Result ? Request.Result : Request.Input);
  }
  TypeReading classify(const ParmVarDecl &Declaration) const;
  void classifyClass(TypeReading &P, QualType Type) const;
  std::optional<std::string> defaultOf(const ParmVarDecl &Parameter) const;
  MatrixParameter summarize(const ParmVarDecl &Declaration) const;
  std::set<size_t> partnersOf(const ParmVarDecl &Declaration,
                              const Uses::Pairs &Pairs) const;
  ParameterFacts factsOf(const ParmVarDecl &Declaration) const;

  Sema &S;
  ASTContext &Context;
  const FunctionDecl &Function;
  const KernelRequest &Request;
  Uses Body;
};

} // namespace

/// A built-in type's own format, or \p Stated for the bits in an integer.
std::optional<FloatType>
DeclarationReader::formatOf(QualType Type,
                            std::optional<FloatType> Stated) const {
  if (Stated && canCarry(Context, Type, *Stated))
    return Stated;
  return floatTypeOf(Context, Type);
}

void DeclarationReader::classifyClass(TypeReading &P, QualType Type) const {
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

TypeReading DeclarationReader::classify(const ParmVarDecl &Declaration) const {
  TypeReading P;
  QualType Full = Declaration.getType();
  QualType Type = Full.getNonReferenceType();
  auto IsCount = [](QualType T) {
    return T->isIntegerType() && !T->isBooleanType() && !T->isEnumeralType();
  };
  bool IsWritable = Full->isLValueReferenceType() && !Type.isConstQualified();
  if (IsWritable &&
      formatOf(Type, Request.Result ? Request.Result : Request.Input))
    return {Argument::OutReference, Type};
  if (IsCount(Type))
    return {Argument::Length};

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

std::optional<std::string>
DeclarationReader::defaultOf(const ParmVarDecl &Parameter) const {
  auto *Declaration = const_cast<ParmVarDecl *>(&Parameter);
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

MatrixParameter
DeclarationReader::summarize(const ParmVarDecl &Declaration) const {
  QualType Type = Declaration.getType().getUnqualifiedType();
  MatrixParameter P{MatrixParameter::Other, Declaration.getName().str(),
                    spell(Context, Type)};
  if (Type->isIntegerType() && !Type->isBooleanType() &&
      !Type->isEnumeralType())
    P.Category = MatrixParameter::Integer;
  else if (Type->isRealFloatingType())
    P.Category = MatrixParameter::Scalar;
  if (!Type->isPointerType() || Type->isVariablyModifiedType())
    return P;
  QualType Element = Context.getBaseElementType(Type->getPointeeType());
  std::optional<FloatType> Format = formatOf(Element, Request.Input);
  Format = Format ? Format : formatOf(Element, Request.Result);
  if (!Format)
    return P;
  P.Category = MatrixParameter::Array;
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

/// The positions of what \p Declaration is second to in \p Pairs.
std::set<size_t> DeclarationReader::partnersOf(const ParmVarDecl &Declaration,
                                               const Uses::Pairs &Pairs) const {
  std::set<size_t> Positions;
  for (auto [First, Second] : Pairs) {
    if (!First || Second != &Declaration)
      continue;
    const auto *Match = llvm::find(Function.parameters(), First);
    Positions.insert(Match == Function.param_end()
                         ? ParameterFacts::NoParameter
                         : size_t(Match - Function.param_begin()));
  }
  return Positions;
}

ParameterFacts
DeclarationReader::factsOf(const ParmVarDecl &Declaration) const {
  auto [How, Element, Extent] = classify(Declaration);
  QualType Type = Declaration.getType();
  ParameterFacts P{
      .Name = Declaration.getName().str(),
      .Type = spell(Context, Type.getNonReferenceType().getUnqualifiedType()),
      .WrittenType = Type.getAsString(Context.getPrintingPolicy()),
      .How = How,
      .Extent = Extent,
      .IsIndexed = Body.Indexed.contains(&Declaration),
      .IsStoredThrough = Body.StoredThrough.contains(&Declaration),
      .IsAdvanced = Body.Advanced.contains(&Declaration),
      .IsScaled = Body.Scaled.contains(&Declaration),
      .IsDivided = Body.Divided.contains(&Declaration),
      .ComparedWith = partnersOf(Declaration, Body.Compared),
      .PassedAfter = partnersOf(Declaration, Body.Passed),
      .InMatrixProduct = summarize(Declaration)};
  if (!How || How == Argument::Length || How == Argument::LengthPointer) {
    P.Default = defaultOf(Declaration);
    return P;
  }
  P.Element = spell(Context, Element.getCanonicalType().getUnqualifiedType());
  P.InputFormat = formatOf(Element.getUnqualifiedType(), Request.Input);
  P.ResultFormat = resultFormatOf(Element);
  P.IsConstant = Element.isConstQualified();
  return P;
}

FunctionFacts DeclarationReader::facts() const {
  QualType Returned = Function.getReturnType().getNonReferenceType();
  FunctionFacts Facts{.QualifiedName = qualifiedName(Function),
                      .Name = Function.getName().str(),
                      .ReturnType =
                          spell(Context, Returned.getUnqualifiedType()),
                      .ReturnFormat = resultFormatOf(Returned),
                      .ReturnsStatus = Returned->isVoidType() ||
                                       Returned->isIntegralOrEnumerationType()};
  for (const ParmVarDecl *Declaration : Function.parameters())
    Facts.Parameters.push_back(factsOf(*Declaration));
  return Facts;
}

/// A call in the style of CBLAS: the first integer is n, and the others are 1.
std::string DeclarationReader::suggestCall() const {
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
    TypeReading P = classify(*Declaration);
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

KernelCandidate matchDeclaration(Sema &S, const FunctionDecl &Function,
                                 const KernelRequest &Request) {
  DeclarationReader Reader(S, Function, Request);
  KernelCandidate Candidate{.Name = qualifiedName(Function),
                            .Signature = signatureOf(Function),
                            .Location = locationOf(Function),
                            .Advice = "--call=" +
                                      quoteCommand({Reader.suggestCall()})};
  const auto *Method = dyn_cast<CXXMethodDecl>(&Function);
  KernelEntry Entry;
  std::optional<std::string> Rejected =
      Method && Method->isInstance() ? "it is a member function"
      : Method && Method->getAccess() != AS_public
          ? "it is private"
          : matchSignature(Reader.facts(), Request, Entry);
  if (Rejected) {
    Candidate.WhyNot = *Rejected;
    return Candidate;
  }
  Entry.Function = spell(Function);
  Entry.NeedsExternalDefinition = !S.getLangOpts().CPlusPlus &&
                                  Function.isInlined() && !Function.isStatic();
  Candidate.Entry = std::move(Entry);
  return Candidate;
}

} // namespace fprev
