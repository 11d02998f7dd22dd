#include "Kernel/Harness.h"

#include "Abi/Harness.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/Format.h"
#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace fprev {

std::string elementTypeName(FloatType Type, Language Lang) {
  const auto &Narrow = traits(Lang).NarrowTypes;
  size_t Index = storageIndex(Type);
  return Index < Narrow.size()
             ? Narrow[Index]
             : std::array{"float", "double", "long double", "__float128"}.at(
                   Index - Narrow.size());
}

std::string headersFor(StringRef Code) {
  std::string Text;
  for (auto [Name, Header] : {std::pair("std::vector<", "vector"),
                              {"__half", "cuda_fp16.h"},
                              {"__nv_bfloat16", "cuda_bf16.h"},
                              {"__nv_fp8", "cuda_fp8.h"}})
    if (Code.contains(Name))
      Text += formatv("#include <{0}>\n", Header);
  return Text;
}

std::string stringLiteral(StringRef Text) {
  std::string Literal;
  raw_string_ostream Out(Literal);
  Out << '"';
  for (char Byte : Text) {
    if (Byte == '"' || Byte == '\\' || Byte == '?')
      Out << '\\' << Byte;
    else if (isPrint(Byte))
      Out << Byte;
    else
      Out << format("\\%03o", uint8_t(Byte));
  }
  Out << '"';
  return Literal;
}

namespace {
/// C89 wants all declarations before the first statement.
struct Body {
  std::string Declarations;
  std::string Statements;
};
} // namespace

/// Returns the expression for argument \p Index, and adds what it needs.
static std::string pass(const Argument &Arg, size_t Index, bool IsCxx,
                        Body &Code) {
  std::string Type = formatv("fprev_type{0}", Index);
  std::string Local = formatv("fprev_arg{0}", Index);
  std::string Input = Arg.IsY ? "fprev_y" : "fprev_x";
  Code.Declarations +=
      formatv("  typedef __typeof__({0}) {1};\n", Arg.Type, Type);
  auto Convert = [&](const std::string &Value) -> std::string {
    return formatv(IsCxx ? "{0}({1})" : "({0})({1})", Type, Value);
  };
  switch (Arg.How) {
  case Argument::Begin:
    return Convert(Input);
  case Argument::End:
    return Convert(Input + " + fprev_n");
  case Argument::Array:
    return formatv("*({0} *){1}", Type, Input);
  case Argument::Span:
    return Convert(Input + ", fprev_n");
  case Argument::Vector:
    // Static, so that its storage stays put from call to call.
    Code.Declarations += formatv("  static {0} {1};\n", Type, Local);
    Code.Statements +=
        formatv("  {0}.assign({1}, {1} + fprev_n);\n", Local, Input);
    return Local;
  case Argument::Length:
    Code.Declarations += formatv("  {0} {1} = fprev_n;\n", Type, Local);
    return Local;
  case Argument::LengthPointer:
    Code.Declarations +=
        formatv("  __typeof__(*({0})0) {1} = fprev_n;\n", Type, Local);
    return "&" + Local;
  case Argument::Rows:
    return Convert("fprev_rows");
  case Argument::Columns:
    return Convert("fprev_cols");
  case Argument::OutPointer:
    return Convert("fprev_out");
  case Argument::OutReference:
    return formatv("*({0} *)fprev_out", Type);
  case Argument::Constant:
    return Convert(Arg.Value);
  }
  llvm_unreachable("unknown way to pass an argument");
}

/// Returns the call of a function, and adds what it needs.
static std::string callFunction(const KernelEntry &Entry, Body &Code) {
  std::string Name = Entry.Function.Name;
  if (Entry.DefiningFile.Lang == Language::Ir) {
    Code.Declarations +=
        formatv("  extern __typeof__(*({0})0) fprev_symbol __asm__({1});\n",
                Entry.Function.PointerType, stringLiteral(Name));
    Name = "fprev_symbol";
  }
  Code.Declarations +=
      formatv("  static __typeof__({0}) volatile fprev_kernel = {1};\n",
              Entry.Function.PointerType, Name);
  std::vector<std::string> Values;
  for (auto [Index, Arg] : enumerate(Entry.Arguments))
    Values.push_back(pass(Arg, Index, isCxx(Entry.DefiningFile.Lang), Code));
  return "fprev_kernel(" + join(Values, ", ") + ")";
}

/// The same for a --call expression.
static std::string callExpression(const KernelEntry &Entry, Body &Code) {
  Code.Declarations +=
      formatv("  fprev_element *x = fprev_x, *y = fprev_y;\n"
              "  {0} *out = ({0} *)fprev_out;\n"
              "  int n = fprev_n, rows = fprev_rows, cols = fprev_cols;\n",
              elementTypeName(Entry.Info.Result, Entry.DefiningFile.Lang));
  return "\n#line 1 \"--call\"\n" + Entry.Expression + "\n";
}

std::string writeHarness(const KernelEntry &Entry) {
  Body Code;
  std::string Call = Entry.Expression.empty() ? callFunction(Entry, Code)
                                              : callExpression(Entry, Code);
  if (Entry.ValueType.empty()) {
    Code.Statements += "  (void)(" + Call + ");\n";
  } else {
    Code.Declarations +=
        formatv("  typedef __typeof__({0}) fprev_value;\n", Entry.ValueType);
    Code.Statements += "  *(fprev_value *)fprev_out = (" + Call + ");\n";
  }
  if (Entry.IsInPlace)
    Code.Statements +=
        formatv("  {0}\n", traits(Entry.DefiningFile.Lang).CopyFirstElement);

  std::string Text = "#pragma GCC system_header\n" +
                     headersFor(Entry.ElementType + Code.Declarations);
  if (Entry.NeedsExternalDefinition)
    Text += formatv("extern __typeof__({0}) {0};\n", Entry.Function.Name);
  Text += Entry.Prelude;
  const char *Export =
      isCxx(Entry.DefiningFile.Lang)
          ? "extern \"C\" __attribute__((visibility(\"default\")))"
          : "__attribute__((visibility(\"default\")))";
  return Text + formatv(R"(typedef __typeof__({0}) fprev_element;

{1} __attribute__((weak))
const char {2}[] = {3};

{1}
void {4}(void *fprev_first, void *fprev_second, void *fprev_out,
    long fprev_n, long fprev_rows, long fprev_cols) {{
  fprev_element *fprev_x = (fprev_element *)fprev_first;
  fprev_element *fprev_y = (fprev_element *)fprev_second;
{5}{6}}
)",
                        Entry.ElementType, Export, harness::DescriptionSymbol,
                        stringLiteral(Entry.Info.toJson()), harness::CallSymbol,
                        Code.Declarations, Code.Statements)
                    .str();
}

} // namespace fprev
