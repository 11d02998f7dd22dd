#include "Gpu/Simulator/Decoder.h"

#include <ranges>

namespace fprev::gpu {

/// Every access takes effect at once, so these words change nothing.
static bool isAboutOrdering(std::string_view Word) {
  static constexpr std::array Words = {
      "volatile", "relaxed", "acquire", "release", "acq_rel", "weak", "cta",
      "gpu",      "sys",     "nc",      "ca",      "cg",      "cs",   "lu",
      "cv",       "wb",      "wt",      "uni",     "aligned"};
  return Word.starts_with("L1::") || Word.starts_with("L2::") ||
         std::ranges::count(Words, Word);
}

Modifiers::Modifiers(std::string_view Opcode) {
  for (auto Part : std::views::split(Opcode, '.')) {
    std::string_view Word(Part.begin(), Part.end());
    if (Name.empty())
      Name = Word;
    else if (Type Named = Type::parse(Word); Named.Kind)
      Types.push_back(Named);
    else if (!isAboutOrdering(Word) || (Word == "uni" && Name == "vote"))
      Rest.push_back(Word == "shared::cta" ? "shared" : Word);
  }
}

namespace {

/// Decodes one statement.
class Decoder {
public:
  Decoder(Instruction Blank, Linker &Names)
      : Step(std::move(Blank)), Operands(Step.Source->Operands),
        Words(Step.Source->Opcode), Names(Names) {}
  std::vector<Instruction> run();

private:
  void addInputs(size_t First, size_t Count);
  void addOutputs();
  void takeRounding();
  void takeSpace();
  Op takeCombination();
  bool arithmetic();
  void move();
  void compare();
  void convertAddress();
  void access();
  void atomic();
  void copy();
  void collective();
  void barrier();
  void control();

  Instruction Step;
  const std::vector<Operand> &Operands;
  Modifiers Words;
  Linker &Names;
  /// Those that come before Step.
  std::vector<Instruction> Steps;
};

/// An opcode that computes one register from others.
struct Computation {
  Op What;
  uint8_t Inputs;
  enum : uint8_t { Integers, Floats, Both } Takes;
};

} // namespace

/// The statement has to end with these operands.
void Decoder::addInputs(size_t First, size_t Count) {
  require(Operands.size() == First + Count);
  for (const Operand &Each : std::span(Operands).subspan(First)) {
    for (const Atom &Part : Each) {
      Step.In.push_back(Names.input(Part, Step.From));
      Step.NegatesPredicate |= Part.IsNegated;
    }
  }
}

void Decoder::addOutputs() {
  require(!Operands.empty() && !Operands[0].empty());
  for (const Atom &Part : Operands[0])
    Step.Out.push_back(Names.output(Part));
}

void Decoder::takeRounding() {
  using enum Direction;
  for (auto [Word, Mode] : {std::pair("rn", NearestEven),
                            {"rz", TowardZero},
                            {"rp", Upward},
                            {"rm", Downward},
                            {"rna", NearestAway}}) {
    bool ToIntegral = Words.take(Word + std::string("i"));
    if (ToIntegral || Words.take(Word))
      Step.Mode = Mode;
    Step.ToIntegral |= ToIntegral;
  }
  Step.Flushes = Words.take("ftz");
  Step.Saturates = Words.take("sat");
  Step.StaysFinite = Words.take("satfinite");
  Step.Rectifies = Words.take("relu");
}

/// Any address but a shared one is the same as its generic form.
void Decoder::takeSpace() {
  Step.IsShared = Words.take("shared");
  for (const char *Space :
       {"global", "local", "const", "param", "param::func", "param::entry"})
    Words.take(Space);
}

/// What atomics and reductions across a warp both have.
Op Decoder::takeCombination() {
  return Words.choose({{"add", Op::Add},
                       {"min", Op::Minimum},
                       {"max", Op::Maximum},
                       {"and", Op::And},
                       {"or", Op::Or},
                       {"xor", Op::Xor}},
                      Op::Move);
}

bool Decoder::arithmetic() {
  using enum Op;
  using C = Computation;
  static const std::map<std::string_view, C> Known = {
      {"add", {Add, 2, C::Both}},
      {"sub", {Subtract, 2, C::Both}},
      {"mul", {Multiply, 2, C::Both}},
      {"mad", {MultiplyAdd, 3, C::Both}},
      {"fma", {MultiplyAdd, 3, C::Floats}},
      {"div", {Divide, 2, C::Both}},
      {"rem", {Remainder, 2, C::Integers}},
      {"neg", {Negate, 1, C::Both}},
      {"abs", {Absolute, 1, C::Both}},
      {"min", {Minimum, 2, C::Both}},
      {"max", {Maximum, 2, C::Both}},
      {"sqrt", {SquareRoot, 1, C::Floats}},
      {"rcp", {Reciprocal, 1, C::Floats}},
      {"copysign", {CopySign, 2, C::Floats}},
      {"cvt", {Convert, 1, C::Both}},
      {"selp", {Select, 3, C::Both}},
      {"prmt", {Permute, 3, C::Integers}},
      {"and", {And, 2, C::Integers}},
      {"or", {Or, 2, C::Integers}},
      {"xor", {Xor, 2, C::Integers}},
      {"not", {Not, 1, C::Integers}},
      {"lop3", {Lookup, 4, C::Integers}},
      {"shl", {ShiftLeft, 2, C::Integers}},
      {"shr", {ShiftRight, 2, C::Integers}},
      {"shf", {FunnelRight, 3, C::Integers}},
      {"bfe", {ExtractField, 3, C::Integers}},
      {"bfi", {InsertField, 4, C::Integers}},
      {"bfind", {FindBit, 1, C::Integers}},
      {"brev", {ReverseBits, 1, C::Integers}},
      {"clz", {LeadingZeros, 1, C::Integers}},
      {"popc", {CountBits, 1, C::Integers}}};
  auto Found = Known.find(Words.Name);
  if (Found == Known.end())
    return false;
  auto [What, Inputs, Takes] = Found->second;
  bool IsFloat = Step.To.Kind == Type::Float || Step.From.Kind == Type::Float;
  require(Words.Types.size() == (What == Convert ? 2 : 1) &&
          Takes != (IsFloat ? C::Integers : C::Floats));
  Step.What = What;
  if (IsFloat) {
    takeRounding();
  } else if (What == FunnelRight) {
    Step.What =
        Words.choose({{"l", FunnelLeft}, {"r", FunnelRight}}, Unsupported);
    Step.How = Words.choose({{"clamp", Form::Clamp}, {"wrap", Form::Plain}},
                            Form::Plain);
  } else {
    Step.How = Words.choose({{"lo", Form::Plain},
                             {"hi", Form::High},
                             {"wide", Form::Wide},
                             {"shiftamt", Form::ShiftAmount}},
                            Form::Plain);
  }
  addOutputs();
  // Two floats become one packed register.
  addInputs(1, What == Convert && Step.To.Count > Step.From.Count ? 2 : Inputs);
  require(Step.Out.size() == 1 && Step.In.size() + 1 == Operands.size());
  return true;
}

void Decoder::move() {
  addOutputs();
  addInputs(1, 1);
  require(Step.In.size() <= 4 && !Step.In.empty());
  Step.What = Step.In.size() > 1 ? Op::Pack : Op::Move;
  if (Step.Out.size() == 1)
    return;
  std::vector<Slot> Parts = Step.Out;
  Step.What = Op::Extract;
  Step.To = {Type::Bits, uint8_t(Step.From.size() / Parts.size())};
  for (Slot Part : Parts) {
    Step.Out = {Part};
    Step.Target = Steps.size() * Step.To.Bytes;
    if (Steps.size() + 1 < Parts.size())
      Steps.push_back(Step);
  }
}

void Decoder::compare() {
  Step.What = Op::Compare;
  if (Words.Name == "setp")
    Step.To = Type::parse("pred");
  constexpr uint8_t Differs = Less | Greater;
  Step.Holds = Words.choose<uint8_t>({{"eq", Equal},
                                      {"ne", Differs},
                                      {"lt", Less},
                                      {"le", Less | Equal},
                                      {"gt", Greater},
                                      {"ge", Greater | Equal},
                                      {"lo", Less},
                                      {"ls", Less | Equal},
                                      {"hi", Greater},
                                      {"hs", Greater | Equal},
                                      {"equ", Equal | Unordered},
                                      {"neu", Differs | Unordered},
                                      {"ltu", Less | Unordered},
                                      {"leu", Less | Equal | Unordered},
                                      {"gtu", Greater | Unordered},
                                      {"geu", Greater | Equal | Unordered},
                                      {"num", Differs | Equal},
                                      {"nan", Unordered}},
                                     0);
  Step.Inner = Words.choose(
      {{"and", Op::And}, {"or", Op::Or}, {"xor", Op::Xor}}, Op::Move);
  Step.Flushes = Words.take("ftz");
  addOutputs();
  addInputs(1, Step.Inner == Op::Move ? 2 : 3);
  require(Step.Holds && Step.Out.size() == 1 && Step.From.Count == 1);
}

void Decoder::convertAddress() {
  bool IsLocal = Words.take("local");
  takeSpace();
  addOutputs();
  addInputs(1, 1);
  if (Words.Name == "isspacep") {
    Step.What = Op::IsWithin;
    Step.To = Step.From = Type::parse("u64");
    Step.In.push_back(Names.constant(Step.IsShared ? Region::SharedWindow
                                     : IsLocal     ? Region::PrivateWindow
                                                   : 0));
    return;
  }
  require(Step.To.Bytes == 8);
  Step.What = Words.take("to") ? Op::Subtract : Op::Add;
  Step.In.push_back(Names.constant(Step.IsShared ? Region::SharedWindow : 0));
}

void Decoder::access() {
  takeSpace();
  auto Count = Words.choose<size_t>({{"v2", 2}, {"v4", 4}, {"v8", 8}}, 1);
  require(Operands.size() == 2 && Step.To.Kind);
  if (Words.Name == "st") {
    Step.What = Op::Store;
    Names.addAddress(Step, Operands[0]);
    addInputs(1, 1);
  } else {
    Step.What = Op::Load;
    for (const char *Word : {".volatile", ".relaxed", ".acquire"})
      Step.Polls |= Step.Source->Opcode.find(Word) != std::string_view::npos;
    addOutputs();
    Names.addAddress(Step, Operands[1]);
  }
  require(Step.In.size() + Step.Out.size() == Count + 1);
}

void Decoder::atomic() {
  takeSpace();
  Step.What = Op::Atomic;
  Step.How = Words.choose(
      {{"exch", Form::Exchange}, {"cas", Form::CompareAndSwap}}, Form::Plain);
  Step.Inner = Words.choose({{"inc", Op::Increment}, {"dec", Op::Decrement}},
                            takeCombination());
  Words.take("noftz");
  Step.Flushes = Step.To.Format == FloatType::F32 && !Step.IsShared;
  size_t Address = Words.Name == "atom";
  require(Operands.size() > Address && Step.To.Kind);
  if (Address)
    addOutputs();
  Names.addAddress(Step, Operands[Address]);
  addInputs(Address + 1, Step.How == Form::CompareAndSwap ? 2 : 1);
}

/// A copy that is made at once leaves nothing to wait for.
void Decoder::copy() {
  require(Words.take("async"));
  if (Words.take("commit_group") || Words.take("wait_group") ||
      Words.take("wait_all"))
    return control();
  takeSpace();
  require(Operands.size() == 3 || Operands.size() == 4);
  Step.What = Op::Copy;
  Names.addAddress(Step, Operands[0]);
  Names.addAddress(Step, Operands[1]);
  addInputs(2, Operands.size() - 2);
  Step.In.resize(4, Step.In[2]);
}

/// The mask of the lanes that take part is the last input.
void Decoder::collective() {
  using enum Form;
  require(Words.take("sync"));
  size_t Inputs = 2;
  if (Words.Name == "shfl") {
    Step.What = Op::Shuffle;
    Step.How = Words.choose(
        {{"up", Up}, {"down", Down}, {"bfly", Butterfly}, {"idx", Index}},
        Plain);
    Inputs = 4;
  } else if (Words.Name == "redux") {
    Step.What = Op::Reduce;
    Step.Inner = takeCombination();
  } else {
    Step.What = Words.Name == "vote" ? Op::Vote : Op::Match;
    Step.How = Words.choose(
        {{"all", All}, {"any", Any}, {"uni", Uniform}, {"ballot", Ballot}},
        Plain);
  }
  addOutputs();
  addInputs(1, Inputs);
}

/// The inputs are the barrier, its count of threads or 0, and any predicate.
void Decoder::barrier() {
  if (Words.take("warp")) {
    Step.What = Op::SyncWarp;
    require(Words.take("sync"));
    return addInputs(0, 1);
  }
  Step.What = Op::Barrier;
  size_t Reduces = Words.take("red");
  Step.How = Words.choose({{"sync", Form::Plain},
                           {"arrive", Form::Arrive},
                           {"popc", Form::Count},
                           {"and", Form::All},
                           {"or", Form::Any}},
                          Form::Plain);
  if (Reduces)
    addOutputs();
  bool HasCount = Operands.size() > 1 + 2 * Reduces;
  addInputs(Reduces, 1 + Reduces + HasCount);
  if (!HasCount)
    Step.In.insert(Step.In.begin() + 1, Names.constant(0));
}

/// Anything that is not known here does nothing.
void Decoder::control() {
  std::optional<Slot> Return = Names.returnSlot();
  if (Words.Name == "bra") {
    require(Operands.size() == 1 && Operands[0].size() == 1 &&
            Operands[0][0].Kind == Atom::Label);
    Step.What = Op::Branch;
    Step.Target = Operands[0][0].Value;
  } else if (Words.Name == "ret" && Return) {
    Step.What = Op::Return;
    Step.Out = {*Return};
  } else if (Words.Name == "ret" || Words.Name == "exit") {
    Step.What = Op::Exit;
  } else if (Words.Name == "trap" || Words.Name == "brkpt") {
    Step.What = Op::Trap;
  } else {
    Words.Rest.clear();
    Step.What = Op::Move;
    Step.In = {Names.constant(0)};
    Step.Out = {Names.output({.Name = "_"})};
  }
}

std::vector<Instruction> Decoder::run() {
  using D = Decoder;
  static const std::map<std::string_view, void (D::*)()> Known = {
      {"mov", &D::move},
      {"setp", &D::compare},
      {"set", &D::compare},
      {"cvta", &D::convertAddress},
      {"isspacep", &D::convertAddress},
      {"ld", &D::access},
      {"ldu", &D::access},
      {"st", &D::access},
      {"atom", &D::atomic},
      {"red", &D::atomic},
      {"cp", &D::copy},
      {"shfl", &D::collective},
      {"vote", &D::collective},
      {"match", &D::collective},
      {"redux", &D::collective},
      {"bar", &D::barrier},
      {"barrier", &D::barrier},
      {"bra", &D::control},
      {"ret", &D::control},
      {"exit", &D::control},
      {"trap", &D::control},
      {"brkpt", &D::control},
      {"membar", &D::control},
      {"fence", &D::control},
      {"nanosleep", &D::control},
      {"prefetch", &D::control},
      {"griddepcontrol", &D::control}};
  if (Words.Name == "call")
    return Names.call(Step);
  if (!Words.Types.empty()) {
    Step.To = Words.Types.front();
    Step.From = Words.Types.back();
  }
  require(Step.To.size() <= 8 && Step.From.size() <= 8);
  if (Words.take("approx") || Words.take("full")) {
    Step.What = Op::Approximate;
    Step.Obstacle = "only the hardware knows its bits";
    takeRounding();
    addOutputs();
  } else if (auto Found = Known.find(Words.Name); Found != Known.end()) {
    (this->*Found->second)();
  } else if (Words.Name == "activemask") {
    Step.What = Op::ActiveMask;
    addOutputs();
  } else if (Words.Name == "wmma" || Words.Name == "mma" ||
             Words.Name == "ldmatrix") {
    takeSpace();
    decodeMatrix(Step, Words, Names);
  } else {
    require(arithmetic());
  }
  require(Words.Rest.empty());
  Steps.push_back(std::move(Step));
  return std::move(Steps);
}

std::vector<Instruction> decode(Instruction Blank, Linker &Names) {
  return Decoder(std::move(Blank), Names).run();
}

} // namespace fprev::gpu
