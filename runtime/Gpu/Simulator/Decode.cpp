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
      : Inst(std::move(Blank)), Operands(Inst.Source->Operands),
        Words(Inst.Source->Opcode), Names(Names) {}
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

  Instruction Inst;
  const std::vector<Operand> &Operands;
  Modifiers Words;
  Linker &Names;
  /// Those that come before Step.
  std::vector<Instruction> Steps;
};

/// An opcode that computes one register from others.
struct Computation {
  Op Operation;
  uint8_t Inputs;
  enum : uint8_t { Integers, Floats, Both } Takes;
};

} // namespace

/// The statement has to end with these operands.
void Decoder::addInputs(size_t First, size_t Count) {
  require(Operands.size() == First + Count);
  for (const Operand &Each : std::span(Operands).subspan(First)) {
    for (const Atom &Part : Each) {
      Inst.In.push_back(Names.input(Part, Inst.From));
      Inst.NegatesPredicate |= Part.IsNegated;
    }
  }
}

void Decoder::addOutputs() {
  require(!Operands.empty() && !Operands[0].empty());
  for (const Atom &Part : Operands[0])
    Inst.Out.push_back(Names.output(Part));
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
      Inst.Mode = Mode;
    Inst.ToIntegral |= ToIntegral;
  }
  Inst.Flushes = Words.take("ftz");
  Inst.Saturates = Words.take("sat");
  Inst.StaysFinite = Words.take("satfinite");
  Inst.Rectifies = Words.take("relu");
}

/// Any address but a shared one is the same as its generic form.
void Decoder::takeSpace() {
  Inst.IsShared = Words.take("shared");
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
  auto Entry = Known.find(Words.Name);
  if (Entry == Known.end())
    return false;
  auto [Operation, Inputs, Takes] = Entry->second;
  bool IsFloat = Inst.To.Kind == Type::Float || Inst.From.Kind == Type::Float;
  require(Words.Types.size() == (Operation == Convert ? 2 : 1) &&
          Takes != (IsFloat ? C::Integers : C::Floats));
  Inst.Operation = Operation;
  if (IsFloat) {
    takeRounding();
  } else if (Operation == FunnelRight) {
    Inst.Operation =
        Words.choose({{"l", FunnelLeft}, {"r", FunnelRight}}, Unsupported);
    Inst.How = Words.choose({{"clamp", Form::Clamp}, {"wrap", Form::Plain}},
                            Form::Plain);
  } else {
    Inst.How = Words.choose({{"lo", Form::Plain},
                             {"hi", Form::High},
                             {"wide", Form::Wide},
                             {"shiftamt", Form::ShiftAmount}},
                            Form::Plain);
  }
  addOutputs();
  // Two floats become one packed register.
  addInputs(
      1, Operation == Convert && Inst.To.Count > Inst.From.Count ? 2 : Inputs);
  require(Inst.Out.size() == 1 && Inst.In.size() + 1 == Operands.size());
  return true;
}

void Decoder::move() {
  addOutputs();
  addInputs(1, 1);
  require(Inst.In.size() <= 4 && !Inst.In.empty());
  Inst.Operation = Inst.In.size() > 1 ? Op::Pack : Op::Move;
  if (Inst.Out.size() == 1)
    return;
  std::vector<Slot> Parts = Inst.Out;
  Inst.Operation = Op::Extract;
  Inst.To = {Type::Bits, uint8_t(Inst.From.size() / Parts.size())};
  for (Slot Part : Parts) {
    Inst.Out = {Part};
    Inst.Target = Steps.size() * Inst.To.Bytes;
    if (Steps.size() + 1 < Parts.size())
      Steps.push_back(Inst);
  }
}

void Decoder::compare() {
  Inst.Operation = Op::Compare;
  if (Words.Name == "setp")
    Inst.To = Type::parse("pred");
  constexpr uint8_t Differs = Less | Greater;
  Inst.Holds = Words.choose<uint8_t>({{"eq", Equal},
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
  Inst.Inner = Words.choose(
      {{"and", Op::And}, {"or", Op::Or}, {"xor", Op::Xor}}, Op::Move);
  Inst.Flushes = Words.take("ftz");
  addOutputs();
  addInputs(1, Inst.Inner == Op::Move ? 2 : 3);
  require(Inst.Holds && Inst.Out.size() == 1 && Inst.From.Count == 1);
}

void Decoder::convertAddress() {
  bool IsLocal = Words.take("local");
  takeSpace();
  addOutputs();
  addInputs(1, 1);
  if (Words.Name == "isspacep") {
    Inst.Operation = Op::IsWithin;
    Inst.To = Inst.From = Type::parse("u64");
    Inst.In.push_back(Names.constant(Inst.IsShared ? Region::SharedWindow
                                     : IsLocal     ? Region::PrivateWindow
                                                   : 0));
    return;
  }
  require(Inst.To.Bytes == 8);
  Inst.Operation = Words.take("to") ? Op::Subtract : Op::Add;
  Inst.In.push_back(Names.constant(Inst.IsShared ? Region::SharedWindow : 0));
}

void Decoder::access() {
  takeSpace();
  auto Count = Words.choose<size_t>({{"v2", 2}, {"v4", 4}, {"v8", 8}}, 1);
  require(Operands.size() == 2 && Inst.To.Kind);
  if (Words.Name == "st") {
    Inst.Operation = Op::Store;
    Names.addAddress(Inst, Operands[0]);
    addInputs(1, 1);
  } else {
    Inst.Operation = Op::Load;
    for (const char *Word : {".volatile", ".relaxed", ".acquire"})
      Inst.Polls |= Inst.Source->Opcode.find(Word) != std::string_view::npos;
    addOutputs();
    Names.addAddress(Inst, Operands[1]);
  }
  require(Inst.In.size() + Inst.Out.size() == Count + 1);
}

void Decoder::atomic() {
  takeSpace();
  Inst.Operation = Op::Atomic;
  Inst.How = Words.choose(
      {{"exch", Form::Exchange}, {"cas", Form::CompareAndSwap}}, Form::Plain);
  Inst.Inner = Words.choose({{"inc", Op::Increment}, {"dec", Op::Decrement}},
                            takeCombination());
  Words.take("noftz");
  Inst.Flushes = Inst.To.Format == FloatType::F32 && !Inst.IsShared;
  size_t Address = Words.Name == "atom";
  require(Operands.size() > Address && Inst.To.Kind);
  if (Address)
    addOutputs();
  Names.addAddress(Inst, Operands[Address]);
  addInputs(Address + 1, Inst.How == Form::CompareAndSwap ? 2 : 1);
}

/// A copy that is made at once leaves nothing to wait for.
void Decoder::copy() {
  require(Words.take("async"));
  if (Words.take("commit_group") || Words.take("wait_group") ||
      Words.take("wait_all"))
    return control();
  takeSpace();
  require(Operands.size() == 3 || Operands.size() == 4);
  Inst.Operation = Op::Copy;
  Names.addAddress(Inst, Operands[0]);
  Names.addAddress(Inst, Operands[1]);
  addInputs(2, Operands.size() - 2);
  Inst.In.resize(4, Inst.In[2]);
}

/// The mask of the lanes that take part is the last input.
void Decoder::collective() {
  using enum Form;
  require(Words.take("sync"));
  size_t Inputs = 2;
  if (Words.Name == "shfl") {
    Inst.Operation = Op::Shuffle;
    Inst.How = Words.choose(
        {{"up", Up}, {"down", Down}, {"bfly", Butterfly}, {"idx", Index}},
        Plain);
    Inputs = 4;
  } else if (Words.Name == "redux") {
    Inst.Operation = Op::Reduce;
    Inst.Inner = takeCombination();
  } else {
    Inst.Operation = Words.Name == "vote" ? Op::Vote : Op::Match;
    Inst.How = Words.choose(
        {{"all", All}, {"any", Any}, {"uni", Uniform}, {"ballot", Ballot}},
        Plain);
  }
  addOutputs();
  addInputs(1, Inputs);
}

/// The inputs are the barrier, its count of threads or 0, and any predicate.
void Decoder::barrier() {
  if (Words.take("warp")) {
    Inst.Operation = Op::SyncWarp;
    require(Words.take("sync"));
    return addInputs(0, 1);
  }
  Inst.Operation = Op::Barrier;
  size_t Reduces = Words.take("red");
  Inst.How = Words.choose({{"sync", Form::Plain},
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
    Inst.In.insert(Inst.In.begin() + 1, Names.constant(0));
}

/// Anything that is not known here does nothing.
void Decoder::control() {
  std::optional<Slot> Return = Names.returnSlot();
  if (Words.Name == "bra") {
    require(Operands.size() == 1 && Operands[0].size() == 1 &&
            Operands[0][0].Kind == Atom::Label);
    Inst.Operation = Op::Branch;
    Inst.Target = Operands[0][0].Value;
  } else if (Words.Name == "ret" && Return) {
    Inst.Operation = Op::Return;
    Inst.Out = {*Return};
  } else if (Words.Name == "ret" || Words.Name == "exit") {
    Inst.Operation = Op::Exit;
  } else if (Words.Name == "trap" || Words.Name == "brkpt") {
    Inst.Operation = Op::Trap;
  } else {
    Words.Rest.clear();
    Inst.Operation = Op::Move;
    Inst.In = {Names.constant(0)};
    Inst.Out = {Names.output({.Name = "_"})};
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
    return Names.call(Inst);
  if (!Words.Types.empty()) {
    Inst.To = Words.Types.front();
    Inst.From = Words.Types.back();
  }
  require(Inst.To.size() <= 8 && Inst.From.size() <= 8);
  if (Words.take("approx") || Words.take("full")) {
    Inst.Operation = Op::Approximate;
    Inst.WhyNot = "only the hardware knows its bits";
    takeRounding();
    addOutputs();
  } else if (auto Entry = Known.find(Words.Name); Entry != Known.end()) {
    (this->*Entry->second)();
  } else if (Words.Name == "activemask") {
    Inst.Operation = Op::ActiveMask;
    addOutputs();
  } else if (Words.Name == "wmma" || Words.Name == "mma" ||
             Words.Name == "ldmatrix") {
    takeSpace();
    decodeMatrix(Inst, Words, Names);
  } else {
    require(arithmetic());
  }
  require(Words.Rest.empty());
  Steps.push_back(std::move(Inst));
  return std::move(Steps);
}

std::vector<Instruction> decode(Instruction Blank, Linker &Names) {
  return Decoder(std::move(Blank), Names).run();
}

} // namespace fprev::gpu
