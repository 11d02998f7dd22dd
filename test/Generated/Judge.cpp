#include "Judge.h"

#include "Claims.h"
#include "Inputs.h"

#include <algorithm>

namespace generated {

/// Dividing by n and multiplying by 1/n can differ on under 1% of inputs, so
/// kernels with last steps get more.
constexpr int OrdinaryInputs = 400, InputsForLastSteps = 1500;
constexpr int SpecialInputs = 100;

static fprev::Signature signatureOf(const Case &Test) {
  auto Convert = [](Type Own) {
    return *fprev::parseFloatType(Layouts[Own].Name);
  };
  return {uint32_t(Test.Terms),
          readsY(Test.Form),
          Convert(Test.InputType),
          Convert(Test.ResultType),
          {uint32_t(Test.Rows.size()), 1}};
}

static Encoding callOnMemory(const Case &Test, const KernelFunction &Run,
                             const void *XBytes, const void *YBytes) {
  auto Read = [&](const void *From) {
    std::vector<double> Values(Test.Terms);
    size_t Bytes = Layouts[Test.InputType].Bytes;
    for (int I = 0; From && I < Test.Terms; ++I) {
      uint64_t Bits = 0;
      std::memcpy(&Bits, static_cast<const char *>(From) + I * Bytes, Bytes);
      Values[I] = double(decode(Test.InputType, Bits));
    }
    return Values;
  };
  return encode(
      Test.ResultType,
      Run({Read(XBytes), Read(readsY(Test.Form) ? YBytes : nullptr)}));
}

fprev::MachineTrace Tracing = fprev::MachineTrace::Off;

static fprev::Result revealOne(const Case &Test, const KernelFunction &Run) {
  fprev::FunctionKernel Kernel(signatureOf(Test),
                               [&](const void *XBytes, const void *YBytes) {
                                 return callOnMemory(Test, Run, XBytes, YBytes);
                               });
  return fprev::reveal(Kernel, {.TracesMachineCode = Tracing});
}

static fprev::Groups revealRows(const Case &Test) {
  fprev::Signature Signature = signatureOf(Test);
  fprev::Geometry Layout = Signature.rowMajor();
  std::vector<char> Xs(Layout.inputBytes(0)), Ys(Layout.inputBytes(1));
  std::vector<char> Outputs(Layout.outputBytes());
  fprev::BufferKernel Kernel(
      Signature, Layout, Xs.data(), Ys.data(), Outputs.data(), [&] {
        for (size_t I = 0; I < Test.Rows.size(); ++I) {
          Encoding Bits = callOnMemory(
              Test, Test.Rows[I].Run,
              &Xs[I * Layout.Terms * Layout.ElementBytes], Ys.data());
          std::memcpy(&Outputs[I * Layout.ResultSpacing], &Bits,
                      Layout.ResultBytes);
        }
      });
  return fprev::revealOutputs(Kernel);
}

static bool statesConditions(const fprev::Result &Result) {
  std::string Json = fprev::render(Result, fprev::Format::Json);
  std::erase_if(Json, [](char C) { return C == ' ' || C == '\n'; });
  return Json.find(R"("conditions":[")") != std::string::npos;
}

/// Describes an input, if any, on which \p Model and the kernel differ.
static std::string findDifference(const Case &Test, const KernelFunction &Run,
                                  const fprev::Model &Model, int Tries,
                                  Input (*Draw)(const Case &, Random &),
                                  Random &Rng) {
  std::string Results;
  auto Differs = [&](const Input &In) {
    Number Wanted = Run(In);
    Number Given = decode(Test.ResultType,
                          fprev::evaluate(Model, fprev::DenseInput{In.X, In.Y})
                              .encode(signatureOf(Test).Result));
    if (isSameValue(Wanted, Given))
      return false;
    Results = "the kernel gives " + spell(Wanted) + " and the model " +
              spell(Given) + " for";
    return true;
  };
  while (Tries--) {
    Input In = Draw(Test, Rng);
    if (!Differs(In))
      continue;
    // Zero each term that the difference does not need.
    std::string Needed;
    for (int I = 0; I < Test.Terms; ++I) {
      Input Simpler = In;
      Simpler.X[I] = Simpler.Y[I] = 0;
      std::string Index = "[" + std::to_string(I) + "]=";
      if (Differs(Simpler))
        In = std::move(Simpler);
      else if (In.X[I] != 0 || In.Y[I] != 0)
        Needed += " x" + Index + spell(In.X[I]) +
                  (readsY(Test.Form) ? " y" + Index + spell(In.Y[I]) : "");
    }
    return Results + (Needed.empty() ? " zeros" : Needed);
  }
  return "";
}

/// What is wrong with \p Result as a model of \p Truth, if anything.
static std::string findFault(const Case &Test, const Row &Truth,
                             const fprev::Result &Result, Random &Rng) {
  bool IsImpostor = Truth.Expr.empty();
  std::string Expr = fprev::render(Result, fprev::Format::Expr);
  Expr.pop_back();
  if (!IsImpostor && Expr != Truth.Expr)
    return "the tree is " + Truth.Expr + ", not " + Expr;
  if (const fprev::Crosscheck &Check = Result.MachineCheck;
      Result.hasMismatch())
    return "the machine trace has " + Check.Traced + ", not " + Check.Probed;

  std::string Difference =
      findDifference(Test, Truth.Run, Result.Spec,
                     Test.HasLastSteps ? InputsForLastSteps : OrdinaryInputs,
                     drawOrdinaryInput, Rng);
  if (!Difference.empty())
    return Difference;
  if (statesConditions(Result))
    return IsImpostor || Test.WithoutSpecialValues
               ? ""
               : "it states a condition, but the kernel never leaves its tree";
  Difference = findDifference(Test, Truth.Run, Result.Spec, SpecialInputs,
                              drawSpecialInput, Rng);
  if (!Difference.empty())
    return "no condition is stated, yet " + Difference;
  return Test.WithoutSpecialValues ? "no condition is stated" : "";
}

static Verdict judgeRefusal(const Case &Test, std::optional<fprev::Cause> Why,
                            const std::string &Message) {
  std::string Claim = findFalseClaim(Test, Why, Message);
  if (Claim.empty())
    return {Verdict::Refused, "", Message};
  return {Verdict::FalseCause, Claim + " is untrue in: " + Message, Message};
}

static Verdict judgeOneOutput(const Case &Test, Random &Rng) {
  std::string PlainHash;
  try {
    if (Test.WithoutSpecialValues)
      PlainHash = revealOne(Test, Test.WithoutSpecialValues).hash();
    fprev::Result Result = revealOne(Test, Test.Rows[0].Run);
    std::string Fault = findFault(Test, Test.Rows[0], Result, Rng);
    if (Fault.empty() && !PlainHash.empty() && Result.hash() != PlainHash)
      Fault = "the hash is not that of the plain kernel";
    return {Fault.empty() ? Verdict::RightModel : Verdict::WrongModel, Fault,
            fprev::render(Result)};
  } catch (const fprev::NoTreeError &Refusal) {
    Verdict Judged = judgeRefusal(Test, Refusal.cause(), Refusal.what());
    if (Judged.Kind == Verdict::Refused && !PlainHash.empty())
      return {Verdict::WrongModel,
              "it has to keep the plain tree, but: " + Judged.Answer,
              Judged.Answer};
    return Judged;
  }
}

static Verdict judgeRows(const Case &Test, Random &Rng) {
  fprev::Groups Groups = revealRows(Test);
  std::vector<int32_t> GroupOf = Groups.groupOf();
  GroupOf.resize(Test.Rows.size(), -1);
  Verdict Worst;
  for (size_t I = 0; I < Test.Rows.size(); ++I) {
    size_t FirstAlike = std::ranges::find(Test.Rows, Test.Rows[I].AnnotatedExpr,
                                          &Row::AnnotatedExpr) -
                        Test.Rows.begin();
    Verdict Judged;
    if (GroupOf[I] < 0 || GroupOf[I] != GroupOf[FirstAlike]) {
      Judged = {Verdict::WrongModel, "it is not in the group of its equals"};
    } else if (FirstAlike != I) {
      continue;
    } else if (const fprev::Group &Group = Groups.list()[GroupOf[I]];
               Group.Found) {
      Judged.Fault = findFault(Test, Test.Rows[I], *Group.Found, Rng);
      if (!Judged.Fault.empty())
        Judged.Kind = Verdict::WrongModel;
    } else {
      Judged = judgeRefusal(Test, std::nullopt, Group.Refusal);
    }
    if (Judged.Kind > Worst.Kind)
      Worst = {Judged.Kind, "row " + std::to_string(I) + ": " + Judged.Fault};
  }
  Worst.Answer = fprev::render(Groups);
  return Worst;
}

Verdict judge(const Case &Test, Random &Rng) {
  try {
    return Test.Rows.size() > 1 ? judgeRows(Test, Rng)
                                : judgeOneOutput(Test, Rng);
  } catch (const fprev::NoTreeError &Refusal) {
    return judgeRefusal(Test, Refusal.cause(), Refusal.what());
  } catch (const fprev::RunError &Error) {
    // It says nothing about the kernel.
    return {Verdict::Refused, "", Error.what()};
  }
}

} // namespace generated
