#include "Generated.h"
#include "Property.h"

#include "Format/Words/ModelWords.h"
#include "Support/Process.h"

#include <gmock/gmock.h>

using namespace fprev;
using namespace fprev::test;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;
using testing::ThrowsMessage;

namespace {

Result resultOf(Tree Shape) {
  Result Revealed;
  Revealed.Spec =
      Model(std::move(Shape), FloatType::F32, FloatType::F32, TermKind::Value);
  for (NodeId Sum : Revealed.Spec.tree().sums())
    Revealed.Spec.set(Sum, {.Out = {FloatType::F32}});
  Revealed.Spec.normalize();
  Revealed.Basis.Probed = true;
  return Revealed;
}

std::string words(const char *Expr) { return describeOrder(parseExpr(Expr)); }

TEST(Expr, OrdersChildrenByTheirSmallestLeaf) {
  EXPECT_EQ(toExpr(parseExpr("((3+1)+(2+0))")), "((0+2)+(1+3))");
  EXPECT_EQ(toExpr(parseExpr("(7+6+(1+0+3+2)+5+4)")), "((0+1+2+3)+4+5+6+7)");
  EXPECT_EQ(toExpr(Tree()), "0");
}

TEST(Expr, RejectsWhatIsNoTree) {
  for (const char *Text :
       {"", "(0+0)", "(0+2)", "((0)+1)", "(0+1", "0+1", "(0+1))", "(0+x)"})
    EXPECT_THROW(parseExpr(Text), RunError) << Text;
}

TEST(Tree, RejectsBadLinks) {
  using Links = std::vector<NodeId>;
  for (const Links &Parents :
       {Links{2, 2, 2}, Links{2, NoNode, NoNode}, Links{1, 2, NoNode},
        Links{2, 9, NoNode}, Links{2, 3, 3, 2, NoNode}, Links{2, 2, 3, NoNode},
        Links{NoNode}})
    EXPECT_THROW(Tree(2, Parents), RunError);
}

TEST(Words, NameTheUsualPatterns) {
  EXPECT_EQ(words("(((0+1)+2)+3)"), "sequential; depth 3");
  EXPECT_EQ(words("(0+(1+(2+3)))"), "sequential, backward; depth 3");
  EXPECT_EQ(words("(((0+3)+1)+2)"), "sequential, out of index order; depth 3");
  EXPECT_EQ(words("(((0+1)+(2+3))+((4+5)+(6+7)))"), "pairwise; depth 3");
  EXPECT_EQ(words("((((0+1)+(2+3))+(4+5))+(6+7))"),
            "4 blocks of 2 terms, blocks combined in sequence; depth 4");
  EXPECT_EQ(
      words("(((((0+2)+4)+((1+3)+5))+6)+7)"),
      "2 lanes of 3 terms (stride 2), lanes added, then a tail of 2 terms "
      "in sequence; depth 5");
  EXPECT_EQ(words("((0+1+2+3)+4+5+6+7)"),
            "2 fused blocks in sequence, 5-way; depth 2");
  Random Rng(1);
  EXPECT_EQ(describeOrder(randomTree(Rng, 32, Style::Lanes)),
            "8 lanes of 4 terms (stride 8), lanes combined pairwise; depth 6");
  EXPECT_THAT(describeOrder(randomTree(Rng, 500)), StartsWith("irregular"));
}

void expectOneScreen(const std::string &Text) {
  std::istringstream Lines(Text);
  int Rows = 0;
  for (std::string Line; std::getline(Lines, Line); ++Rows)
    EXPECT_LE(
        std::ranges::count_if(Line, [](char C) { return (C & 0xc0) != 0x80; }),
        100)
        << Line;
  EXPECT_LE(Rows, 24) << Text;
}

TEST(Formats, HandleEveryKindOfLargeTree) {
  Random Rng(1);
  for (int Form = 0; Form < 6; ++Form) {
    Result Revealed = resultOf(randomTree(Rng, 100000, Style(Form)));
    expectOneScreen(render(Revealed));
    EXPECT_LT(render(Revealed, Format::Svg).size(), 50000U);
    EXPECT_EQ(parseResult(render(Revealed, Format::Json)).Spec, Revealed.Spec);
    if (Style(Form) != Style::Any) {
      EXPECT_LT(render(Revealed, Format::C).size(), 100000U);
    }
  }
}

TEST(Formats, RoundTripRandomTrees) {
  forAll(200, 1, 200, [](Random &Rng, uint32_t N) {
    Result Revealed =
        resultOf(randomTree(Rng, N, Style(Rng.below(6)), oneOf(Rng, {2, 5})));
    RC_ASSERT(parseExpr(toExpr(Revealed.Spec.tree())) == Revealed.Spec.tree());
    Result Loaded = parseResult(render(Revealed, Format::Json));
    for (size_t As = 0; As < FormatNames.size(); ++As)
      RC_ASSERT(render(Loaded, Format(As)) == render(Revealed, Format(As)));
    expectOneScreen(render(Revealed));
  });
}

TEST(Formats, KeepUsersTextAsText) {
  Result Revealed = resultOf(parseExpr("(0+1)"));
  Revealed.From.Kernel = "a\"b\\ <i>&amp; */ \x1b[0m \xe9";
  EXPECT_THAT(render(Revealed, Format::Dot),
              HasSubstr(R"(a\"b\\ <i>&amp;amp; */)"));
  EXPECT_THAT(render(Revealed, Format::Svg), HasSubstr("&lt;i&gt;&amp;amp;"));
  EXPECT_THAT(render(Revealed, Format::C), HasSubstr("&amp; * / "));
  for (size_t As = 0; As < FormatNames.size(); ++As) {
    EXPECT_THAT(render(Revealed, Format(As)), Not(HasSubstr("\x1b")));
    EXPECT_THAT(render(Revealed, Format(As)), Not(HasSubstr("\xe9")));
  }
}

TEST(Json, NamesWhatIsWrongWithAFile) {
  std::string Good = render(resultOf(parseExpr("((0+1)+2)")), Format::Json);
  auto Edited = [&](const std::string &From, const std::string &To) {
    return std::string(Good).replace(Good.find(From), From.size(), To);
  };
  for (auto [Text, Cause] : std::vector<std::pair<std::string, const char *>>{
           {"", "empty"},
           {"((0+1)+2)", "not JSON"},
           {"[1, 2]", "not an fprev result"},
           {R"({"name": "other"})", "not an fprev result"},
           {std::string(100000, '['), "nests too deep"},
           {Edited("\"version\": 1", "\"version\": 2"), "newer release"},
           {Edited("\"n\": 3", "\"n\": 4"), "damaged"},
           {Edited("\"n\": 3", "\"n\": 1e15"),
            "is not an integer in the range"},
           {Edited("\"n\": 3", "\"n\": 3.5"), "is not an integer in the range"},
           {Edited("\"n\": 3", "\"n\": 4294967299"),
            "is not an integer in the range"},
           {Edited("\"calls\"", "\"cals\""), "'calls' not found"},
           {Edited("((0+1)+2)", "(0+(1+2))"), "expr is not its tree's"},
           {Edited("nearest-even", "upward"), "hash is not its model's"},
           {Edited("[0,0,0,1,1]", "[0,0,0,1,7]"), "node_arithmetic"}})
    EXPECT_THAT([&] { parseResult(Text); },
                ThrowsMessage<RunError>(HasSubstr(Cause)));
  for (size_t Size = 1; Size < Good.size() - 1; ++Size)
    EXPECT_THAT([&] { parseResult(Good.substr(0, Size)); },
                ThrowsMessage<RunError>(HasSubstr("truncated")));
}

TEST(Hash, DependsOnShapeAndArithmeticAlone) {
  Result Plain = resultOf(parseExpr("((0+1)+2)"));
  Result Other = Plain;
  Other.From.Compiler = "another";
  Other.Spec.KeepsNegativeZero = true;
  // Two floats added in double and rounded to float are a float addition.
  Other.Spec.set(3, {.Via = {FloatType::F64}, .Out = {FloatType::F32}});
  Other.Spec.normalize();
  EXPECT_EQ(Other.hash(), Plain.hash());

  Other.Spec.set(3, {.Out = {FloatType::F64}});
  Other.Spec.normalize();
  EXPECT_NE(Other.hash(), Plain.hash());
  EXPECT_NE(resultOf(parseExpr("(0+(1+2))")).hash(), Plain.hash());
}

TEST(Formats, ACommandSplitsAsItWasQuoted) {
  EXPECT_EQ(splitCommand(R"( -DA="a \"b\"" 'c\d'  e\ f '' $HOME)"),
            (Arguments{"-DA=a \"b\"", "c\\d", "e f", "", "$HOME"}));
  EXPECT_THROW(splitCommand("-O3 'open"), RunError);
  forAll(200, 0, 5, [](Random &Rng, uint32_t Count) {
    Arguments Words(Count);
    for (std::string &Word : Words)
      while (Rng.chance(0.8))
        Word += oneOf(Rng, {'a', ' ', '\'', '"', '\\', '\n', '$'});
    RC_ASSERT(splitCommand(quoteCommand(Words)) == Words);
  });
}

} // namespace
