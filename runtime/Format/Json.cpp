// The stored format; docs/json.md is its specification.

#include "Format/JsonFields.h"
#include "Format/Words/ModelWords.h"
#include "Support/Unicode.h"
#include "fprev/Format/Expr.h"

#include <fmt/format.h>

namespace fprev {

template <size_t N> using Names = std::array<std::string_view, N>;
static constexpr Names<5> DirectionNames = {
    "nearest-even", "toward-zero", "upward", "downward", "nearest-away"};
static constexpr auto TermNames = [] {
  Names<TermTraitsTable.size()> Formulas;
  std::ranges::transform(TermTraitsTable, Formulas.begin(),
                         &TermTraits::Formula);
  return Formulas;
}();
static constexpr Names<3> StepNames = {"multiply", "divide", "sqrt"};

std::string dumpJson(const Json &Value) {
  return Value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string describe(const Json::exception &Error) {
  std::string_view Message = Error.what();
  return printable(Message.substr(Message.find("] ") + 2), 200);
}

FloatType typeFromJson(const Json &Value) {
  if (std::optional<FloatType> Type = parseFloatType(Value.get<std::string>()))
    return *Type;
  throw RunError("unknown type " + dumpJson(Value));
}

Position positionFromJson(const Json &Pair) { return {Pair.at(0), Pair.at(1)}; }

Json originToJson(const Origin &From) {
  return {{"kernel", From.Kernel},
          {"location", From.Location},
          {"compiler", From.Compiler},
          {"flags", From.Flags},
          {"target", From.Target},
          {"library", From.Library},
          {"cpu", From.Cpu},
          {"offset", From.Offset},
          {"run_with", From.RunWith},
          {"environment", From.Environment},
          {"core", From.Core},
          {"threads", From.Threads},
          {"shape", {From.Size.Row, From.Size.Column}},
          {"output", {From.Output.Row, From.Output.Column}},
          {"layout", From.Layout},
          {"device", From.Device},
          {"library_path", From.LibraryPath},
          {"warnings", From.Warnings},
          {"program_flushes", From.ProgramFlushes}};
}

Origin originFromJson(const Json &Object) {
  return {Object.at("kernel"),
          Object.at("location"),
          Object.at("compiler"),
          Object.at("flags"),
          Object.at("target"),
          Object.at("library"),
          Object.at("cpu"),
          Object.at("offset"),
          Object.at("run_with"),
          Object.at("environment"),
          Object.at("core"),
          Object.at("threads"),
          positionFromJson(Object.at("shape")),
          positionFromJson(Object.at("output")),
          Object.at("layout"),
          Object.value("device", ""),
          Object.value("library_path", ""),
          Object.value("warnings", Json::array()),
          Object.value("program_flushes", false)};
}

static Json roundingToJson(Rounding Step) {
  return {{"type", name(Step.To)},
          {"rounding", DirectionNames[size_t(Step.Mode)]},
          {"flush", Step.Flush}};
}

static Rounding roundingFromJson(const Json &Object) {
  const Json &Type = Object.at("type");
  const auto *Special = std::ranges::find_if(
      TensorCoreTypes, [&](FloatType Each) { return Type == name(Each); });
  return {Special == TensorCoreTypes.end() ? typeFromJson(Type) : *Special,
          nameToEnum<Direction>(Object.at("rounding"), DirectionNames),
          Object.at("flush")};
}

static constexpr std::array<std::pair<const char *, Rounding Arithmetic::*>, 3>
    RoundingKeys = {{{"operands", &Arithmetic::Operands},
                     {"via", &Arithmetic::Via},
                     {"out", &Arithmetic::Out}}};

static Json arithmeticToJson(const Arithmetic &Kind) {
  Json Object = Json::object();
  for (auto [Key, Member] : RoundingKeys)
    if (!(Kind.*Member).isExact())
      Object[Key] = roundingToJson(Kind.*Member);
  if (Kind.Align.Width)
    Object["align"] = {{"width", Kind.Align.Width},
                       {"rounding", DirectionNames[size_t(Kind.Align.Mode)]},
                       {"raw_products", Kind.Align.RawProducts}};
  if (Kind.Align.floor())
    Object["align"]["floor"] = Kind.Align.floor();
  if (Kind.Negate)
    Object["negate"] = true;
  return Object;
}

static Arithmetic arithmeticFromJson(const Json &Object) {
  Arithmetic Kind{.Negate = Object.value("negate", false)};
  for (auto [Key, Member] : RoundingKeys)
    if (Object.contains(Key))
      Kind.*Member = roundingFromJson(Object[Key]);
  if (Object.contains("align")) {
    const Json &Align = Object["align"];
    Kind.Align = {Align.at("width"),
                  nameToEnum<Direction>(Align.at("rounding"), DirectionNames),
                  Align.at("raw_products"),
                  uint8_t(-Align.value("floor", int16_t(0)))};
  }
  return Kind;
}

static Json siteToJson(const Site &Where) {
  Json Frames = Json::array();
  for (const auto &[File, Line, Function] : Where.Frames)
    Frames.push_back({{"file", File}, {"line", Line}, {"function", Function}});
  Json Object = {{"operation", Where.Operation},
                 {"type", Where.Type},
                 {"frames", std::move(Frames)}};
  if (!Where.Instruction.empty())
    Object.update(
        {{"instruction", Where.Instruction}, {"address", Where.Address}});
  return Object;
}

static Site siteFromJson(const Json &Object) {
  Site Where{{},
             Object.at("operation"),
             Object.at("type"),
             Object.value("instruction", ""),
             Object.value("address", "")};
  for (const Json &Frame : Object.at("frames"))
    Where.Frames.push_back(
        {Frame.at("file"), Frame.at("line"), Frame.at("function")});
  return Where;
}

namespace {
/// The keys in `crosscheck` that are about one trace.
struct CheckKeys {
  const char *Status;
  const char *Reason;
  const char *Difference;
};
} // namespace
static constexpr CheckKeys IrKeys = {"status", "reason", "difference"};
static constexpr CheckKeys MachineKeys = {"machine", "machine_reason",
                                          "machine_difference"};

static Json crosscheckToJson(const Result &Revealed) {
  Json Object;
  for (auto [Check, Keys] : {std::pair(&Revealed.Check, IrKeys),
                             {&Revealed.MachineCheck, MachineKeys}}) {
    Object[Keys.Status] = VerdictNames[Check->Status];
    if (!Check->Reason.empty())
      Object[Keys.Reason] = Check->Reason;
    if (!Check->Traced.empty())
      Object[Keys.Difference] = {{"traced", Check->Traced},
                                 {"probed", Check->Probed},
                                 {"location", Check->Location}};
    if (!Check->Instructions.empty())
      Object[Keys.Difference]["instructions"] = Check->Instructions;
  }
  return Object;
}

static Crosscheck crosscheckFromJson(const Json &Object, CheckKeys Keys) {
  Json Difference = Object.value(Keys.Difference, Json::object());
  return {nameToEnum<Crosscheck::Verdict>(Object.at(Keys.Status), VerdictNames),
          Object.value(Keys.Reason, ""),
          Difference.value("traced", ""),
          Difference.value("probed", ""),
          Difference.value("location", ""),
          Difference.value("instructions", Json::array())};
}

template <typename Range, typename Fn>
static Json listOf(const Range &Items, Fn Convert) {
  Json List = Json::array();
  for (const auto &Item : Items)
    List.push_back(Convert(Item));
  return List;
}

static constexpr std::array<
    std::pair<const char *, std::string Blame::Change::*>, 8>
    ChangeKeys = {{{"pass", &Blame::Change::Pass},
                   {"function", &Blame::Change::Function},
                   {"location", &Blame::Change::Location},
                   {"before", &Blame::Change::Before},
                   {"after", &Blame::Change::After},
                   {"subtree_before", &Blame::Change::SubtreeBefore},
                   {"subtree_after", &Blame::Change::SubtreeAfter},
                   {"permitted_by", &Blame::Change::Permission}}};

static Json blameToJson(const Blame &Blamed) {
  auto ChangeToJson = [](const Blame::Change &Change) {
    Json Object;
    for (auto [Key, Member] : ChangeKeys)
      Object[Key] = Change.*Member;
    Object["names_permission"] = Change.NamesPermission;
    return Object;
  };
  auto RemedyToJson = [](const Blame::Remedy &Edit) {
    return Json{{"remove", Edit.Removed}, {"add", Edit.Added}};
  };
  return {{"source", Blamed.Source},
          {"changes", listOf(Blamed.Changes, ChangeToJson)},
          {"remedies", listOf(Blamed.Remedies, RemedyToJson)},
          {"cannot_tell", Blamed.CannotTell},
          {"source_has_tree", Blamed.SourceHasTree}};
}

static Blame blameFromJson(const Json &Object) {
  Blame Blamed{Object.at("source")};
  for (const Json &Entry : Object.at("changes")) {
    Blame::Change &Change = Blamed.Changes.emplace_back();
    for (auto [Key, Member] : ChangeKeys)
      Change.*Member = Entry.at(Key);
    Change.NamesPermission = Entry.value("names_permission", true);
  }
  for (const Json &Edit : Object.at("remedies"))
    Blamed.Remedies.push_back({Edit.at("remove"), Edit.at("add")});
  Blamed.CannotTell = Object.value("cannot_tell", "");
  Blamed.SourceHasTree = Object.value("source_has_tree", true);
  return Blamed;
}

std::string writeJson(const Result &Revealed) {
  const Model &M = Revealed.Spec;
  const Evidence &Basis = Revealed.Basis;
  auto StepToJson = [](const FinalStep &Step) {
    return Json{{"op", StepNames[Step.Op]},
                {"constant", Step.Constant},
                {"out", roundingToJson(Step.Out)}};
  };
  Json Object = {
      {"format", ResultFormat},
      {"version", FormatVersion},
      {"n", Revealed.n()},
      {"order", describeOrder(M.tree())},
      {"summary", describeArithmetic(Revealed)},
      {"hash", M.hash()},
      {"conditions", Revealed.Conditions},
      {"condition_kinds", listOf(Revealed.ConditionKinds,
                                 [](SpecialValue Kind) {
                                   return SpecialValueNames[size_t(Kind)];
                                 })},
      {"conditions_digest", Revealed.ConditionDigest},
      {"calls", Basis.Calls},
      {"crosscheck", crosscheckToJson(Revealed)},
      {"evidence",
       {{"source", Basis.FromMachineTrace ? "machine"
                   : Basis.Probed         ? "probes"
                                          : "trace"},
        {"algorithm", Basis.Algorithm},
        {"shape_probes", Basis.ShapeProbes},
        {"check_probes", Basis.CheckProbes},
        {"replays", Basis.Replays},
        {"node_by_node", Basis.NodeByNode},
        {"sampled", Basis.Unprobed > 0},
        {"unprobed", Basis.Unprobed},
        {"shared_among", Basis.SharedAmong},
        {"shared_replays", Basis.SharedReplays},
        {"guessed_by_trace", Basis.GuessedByTrace},
        {"special_inputs", Basis.SpecialInputs},
        {"machine_calls", Basis.MachineCalls}}},
      {"origin", originToJson(Revealed.From)},
      {"type", name(M.Input)},
      {"term", TermNames[size_t(M.Term)]},
      {"arithmetic", listOf(M.kinds(), arithmeticToJson)},
      {"finish", listOf(M.Finish, StepToJson)},
      {"result", roundingToJson(M.Output)},
      {"keeps_negative_zero", M.KeepsNegativeZero},
      {"sites", listOf(Revealed.Sources.Sites, siteToJson)}};

  if (Revealed.Blamed)
    Object["blame"] = blameToJson(*Revealed.Blamed);

  // One key to a line. The long lists bypass the library's document, which
  // would take sixteen bytes for each number.
  std::string Text = "{\n";
  for (const auto &[Key, Value] : Object.items())
    Text += fmt::format("  \"{}\": {},\n", Key, dumpJson(Value));
  auto Nodes = std::views::iota(0U, M.tree().size());
  auto Put = [&](std::string_view Key, auto &&Numbers) {
    fmt::format_to(std::back_inserter(Text), "  \"{}\": [{}],\n", Key,
                   fmt::join(Numbers, ","));
  };
  Put("node_parent", std::views::transform(Nodes, [&](NodeId Node) {
        return int32_t(M.tree().parent(Node));
      }));
  Put("node_arithmetic", std::views::transform(Nodes, [&](NodeId Node) {
        return M.kindOf(Node);
      }));
  Put("node_site", Revealed.Sources.SiteOf);
  Text += "  \"expr\": \"";
  Text += toExpr(M.tree());
  Text += "\"\n}\n";
  return Text;
}

static Model modelFromJson(const Json &Object) {
  std::vector<NodeId> Parents = Object.at("node_parent");
  Model M(Tree(Object.at("n"), Parents), typeFromJson(Object.at("type")),
          FloatType::F32, nameToEnum<TermKind>(Object.at("term"), TermNames));
  require(M.Input <= FloatType::F64, "its input type is wider than f64");
  require(std::ranges::equal(M.tree().parents(), Parents),
          "its nodes are not in post-order");
  M.Output = roundingFromJson(Object.at("result"));
  M.Output.To = typeFromJson(Object["result"]["type"]);
  M.KeepsNegativeZero = Object.at("keeps_negative_zero");
  for (const Json &Step : Object.at("finish"))
    M.Finish.push_back(
        {nameToEnum<FinalStep::Operation>(Step.at("op"), StepNames),
         Step.at("constant"), roundingFromJson(Step.at("out"))});

  std::vector<Arithmetic> Kinds;
  for (const Json &Kind : Object.at("arithmetic"))
    Kinds.push_back(arithmeticFromJson(Kind));
  std::vector<uint32_t> KindOf = Object.at("node_arithmetic");
  require(KindOf.size() == Parents.size() &&
              std::ranges::max(KindOf) < Kinds.size(),
          "node_arithmetic does not give each node an entry of arithmetic");
  for (NodeId Node = 0; Node < KindOf.size(); ++Node)
    M.set(Node, Kinds[KindOf[Node]]);
  M.compact();
  require(Object.at("expr") == toExpr(M.tree()), "expr is not its tree's");
  require(Object.at("hash") == M.hash(), "hash is not its model's");
  return M;
}

Result resultFromJson(const Json &Object) {
  const Json &Basis = Object.at("evidence");
  Result Revealed{
      modelFromJson(Object),
      originFromJson(Object.at("origin")),
      {Basis.at("source") != "trace", Basis.at("algorithm"), Object.at("calls"),
       Basis.at("shape_probes"), Basis.at("check_probes"), Basis.at("replays"),
       Basis.at("node_by_node"), Basis.at("unprobed"), Basis.at("shared_among"),
       Basis.at("shared_replays"), Basis.value("guessed_by_trace", false),
       Basis.value("special_inputs", 0U), Basis.value("machine_calls", 0U),
       Basis.at("source") == "machine"},
      crosscheckFromJson(Object.at("crosscheck"), IrKeys),
      {{}, Object.at("node_site")}};
  if (Object["crosscheck"].contains(MachineKeys.Status))
    Revealed.MachineCheck =
        crosscheckFromJson(Object["crosscheck"], MachineKeys);
  for (const Json &Where : Object.at("sites"))
    Revealed.Sources.Sites.push_back(siteFromJson(Where));
  for (int32_t Index : Revealed.Sources.SiteOf)
    require(Index < std::ssize(Revealed.Sources.Sites),
            "node_site names a site that is not there");
  Revealed.Conditions = Object.value("conditions", Json::array());
  Revealed.ConditionDigest = Object.value("conditions_digest", "");
  for (const Json &Name : Object.value("condition_kinds", Json::array()))
    Revealed.ConditionKinds.push_back(
        nameToEnum<SpecialValue>(Name, SpecialValueNames));
  require(Revealed.ConditionKinds.size() == Revealed.Conditions.size(),
          "each condition needs its kind");
  require(Revealed.Conditions.empty() == Revealed.ConditionDigest.empty(),
          "it has only one of conditions and conditions_digest");
  if (Object.contains("blame"))
    Revealed.Blamed = blameFromJson(Object["blame"]);
  return Revealed;
}

} // namespace fprev
