// The meanings are those of the Intel Intrinsics Guide.

#include "Instrument/TracePass.h"

#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/IntrinsicsX86.h"

using namespace llvm;

namespace fprev {

namespace {

class Lowering {
public:
  explicit Lowering(IntrinsicInst &Call) : Call(Call), Builder(&Call) {}
  /// The replacement, or null.
  Value *lower();

private:
  Value *arg(unsigned Index) const { return Call.getArgOperand(Index); }
  static unsigned lanes(const Value *Vector) {
    return cast<FixedVectorType>(Vector->getType())->getNumElements();
  }
  /// The lanes of the result in one 128-bit half.
  unsigned lanesPerHalf() const {
    return 128 / Call.getType()->getScalarSizeInBits();
  }
  Value *pick(Value *A, Value *B, function_ref<unsigned(unsigned)> From);
  Value *signBits(Value *Mask);

  Value *horizontal(Instruction::BinaryOps Op);
  Value *dotProduct();
  Value *gather();
  Value *permute(unsigned Group, unsigned Shift);
  Value *convert(Value *Source, Type *To);
  Value *masked(Value *Computed, unsigned Otherwise);
  bool roundsAsUsual(unsigned Operand) const;
  Value *toHalves();

  IntrinsicInst &Call;
  IRBuilder<> Builder;
};

} // namespace

/// A vector like the result, whose lane I is lane From(I) of A followed by B.
Value *Lowering::pick(Value *A, Value *B,
                      function_ref<unsigned(unsigned)> From) {
  SmallVector<int> Mask;
  for (unsigned Lane = 0; Lane < lanes(&Call); ++Lane)
    Mask.push_back(int(From(Lane)));
  return Builder.CreateShuffleVector(A, B, Mask);
}

Value *Lowering::signBits(Value *Mask) {
  auto *Type = cast<VectorType>(Mask->getType());
  if (Type->getElementType()->isIntegerTy(1))
    return Mask;
  return Builder.CreateIsNeg(
      Builder.CreateBitCast(Mask, VectorType::getInteger(Type)));
}

Value *Lowering::horizontal(Instruction::BinaryOps Op) {
  unsigned Half = lanesPerHalf();
  auto Side = [&](unsigned Odd) {
    return pick(arg(0), arg(1), [&](unsigned Lane) {
      unsigned Place = 2 * (Lane % Half);
      return Lane / Half * Half + Place % Half + Odd +
             Place / Half * lanes(&Call);
    });
  };
  Value *Even = Side(0);
  return Builder.CreateBinOp(Op, Even, Side(1));
}

Value *Lowering::dotProduct() {
  uint64_t Control = cast<ConstantInt>(arg(2))->getZExtValue();
  unsigned Half = lanesPerHalf();
  auto Keep = [&](Value *Vector, uint64_t Bits) {
    return pick(Vector, Constant::getNullValue(Call.getType()),
                [&](unsigned Lane) {
                  return Bits >> Lane % Half & 1 ? Lane : lanes(&Call);
                });
  };
  Value *Sum = Keep(Builder.CreateFMul(arg(0), arg(1)), Control >> 4);
  for (unsigned Step = 1; Step < Half; Step *= 2)
    Sum = Builder.CreateFAdd(
        Sum, pick(Sum, Sum, [&](unsigned Lane) { return Lane ^ Step; }));
  return Keep(Sum, Control);
}

Value *Lowering::gather() {
  // The indices or the result may have lanes to spare.
  unsigned Count = std::min(lanes(&Call), lanes(arg(2)));
  auto Used = [&](Value *Vector) {
    return Builder.CreateShuffleVector(Vector,
                                       createSequentialMask(0, Count, 0));
  };
  uint64_t Scale = cast<ConstantInt>(arg(4))->getZExtValue();
  Value *Addresses = Builder.CreateGEP(
      ArrayType::get(Builder.getInt8Ty(), Scale), arg(1), Used(arg(2)));
  Value *Otherwise = Used(arg(0));
  Value *Loaded =
      Builder.CreateMaskedGather(Otherwise->getType(), Addresses, Align(1),
                                 Used(signBits(arg(3))), Otherwise);
  return pick(Loaded, Constant::getNullValue(Loaded->getType()),
              [&](unsigned Lane) { return std::min(Lane, Count); });
}

/// Each lane chooses one from its own group of \p Group lanes.
Value *Lowering::permute(unsigned Group, unsigned Shift) {
  Value *Result = PoisonValue::get(Call.getType());
  for (unsigned Lane = 0; Lane < lanes(&Call); ++Lane) {
    Value *Index =
        Builder.CreateLShr(Builder.CreateExtractElement(arg(1), Lane), Shift);
    Index = Builder.CreateOr(Builder.CreateAnd(Index, Group - 1),
                             Lane & ~(Group - 1));
    Result = Builder.CreateInsertElement(
        Result, Builder.CreateExtractElement(arg(0), Index), Lane);
  }
  return Result;
}

/// \p Source with lanes of \p To, and zeros after them, as the result's type.
Value *Lowering::convert(Value *Source, Type *To) {
  Value *Converted =
      Builder.CreateFPCast(Source, Source->getType()->getWithNewType(To));
  Converted = pick(Converted, Constant::getNullValue(Converted->getType()),
                   [](unsigned Lane) { return Lane; });
  return Builder.CreateBitCast(Converted, Call.getType());
}

/// Operand \p Otherwise has the lanes that the mask after it leaves out.
Value *Lowering::masked(Value *Computed, unsigned Otherwise) {
  if (!Computed)
    return nullptr;
  Value *Mask = Builder.CreateBitCast(
      arg(Otherwise + 1),
      FixedVectorType::get(Builder.getInt1Ty(), lanes(&Call)));
  return Builder.CreateSelect(Mask, Computed, arg(Otherwise));
}

/// Bit 2 asks for the current rounding mode, and 0 is to nearest.
bool Lowering::roundsAsUsual(unsigned Operand) const {
  uint64_t Mode = cast<ConstantInt>(arg(Operand))->getZExtValue();
  return Mode % 4 == 0 || Mode & 4;
}

Value *Lowering::toHalves() {
  return roundsAsUsual(1) ? convert(arg(0), Builder.getHalfTy()) : nullptr;
}

Value *Lowering::lower() {
  using namespace Intrinsic;
  switch (Call.getIntrinsicID()) {
  case x86_sse3_hadd_ps:
  case x86_sse3_hadd_pd:
  case x86_avx_hadd_ps_256:
  case x86_avx_hadd_pd_256:
    return horizontal(Instruction::FAdd);
  case x86_sse3_hsub_ps:
  case x86_sse3_hsub_pd:
  case x86_avx_hsub_ps_256:
  case x86_avx_hsub_pd_256:
    return horizontal(Instruction::FSub);
  case x86_sse3_addsub_ps:
  case x86_sse3_addsub_pd:
  case x86_avx_addsub_ps_256:
  case x86_avx_addsub_pd_256:
    return Builder.CreateFAdd(
        arg(0), pick(Builder.CreateFNeg(arg(1)), arg(1), [&](unsigned Lane) {
          return Lane + Lane % 2 * lanes(&Call);
        }));
  case x86_sse41_dpps:
  case x86_sse41_dppd:
  case x86_avx_dp_ps_256:
    return dotProduct();
  case x86_sse41_blendvps:
  case x86_sse41_blendvpd:
  case x86_avx_blendv_ps_256:
  case x86_avx_blendv_pd_256:
    return Builder.CreateSelect(signBits(arg(2)), arg(1), arg(0));
  case x86_sse3_ldu_dq:
  case x86_avx_ldu_dq_256:
    return Builder.CreateAlignedLoad(Call.getType(), arg(0), Align(1));
  case x86_avx_maskload_ps:
  case x86_avx_maskload_pd:
  case x86_avx_maskload_ps_256:
  case x86_avx_maskload_pd_256:
  case x86_avx2_maskload_d:
  case x86_avx2_maskload_q:
  case x86_avx2_maskload_d_256:
  case x86_avx2_maskload_q_256:
    return Builder.CreateMaskedLoad(Call.getType(), arg(0), Align(1),
                                    signBits(arg(1)),
                                    Constant::getNullValue(Call.getType()));
  case x86_avx_maskstore_ps:
  case x86_avx_maskstore_pd:
  case x86_avx_maskstore_ps_256:
  case x86_avx_maskstore_pd_256:
  case x86_avx2_maskstore_d:
  case x86_avx2_maskstore_q:
  case x86_avx2_maskstore_d_256:
  case x86_avx2_maskstore_q_256:
    return Builder.CreateMaskedStore(arg(2), arg(0), Align(1),
                                     signBits(arg(1)));
  case x86_avx2_gather_d_ps:
  case x86_avx2_gather_d_pd:
  case x86_avx2_gather_q_ps:
  case x86_avx2_gather_q_pd:
  case x86_avx2_gather_d_ps_256:
  case x86_avx2_gather_d_pd_256:
  case x86_avx2_gather_q_ps_256:
  case x86_avx2_gather_q_pd_256:
  case x86_avx512_mask_gather_dps_512:
  case x86_avx512_mask_gather_dpd_512:
  case x86_avx512_mask_gather_qps_512:
  case x86_avx512_mask_gather_qpd_512:
    return gather();
  case x86_avx2_permps:
  case x86_avx2_permd:
  case x86_avx512_permvar_sf_512:
  case x86_avx512_permvar_df_256:
  case x86_avx512_permvar_df_512:
    return permute(lanes(&Call), 0);
  case x86_avx_vpermilvar_ps:
  case x86_avx_vpermilvar_ps_256:
  case x86_avx512_vpermilvar_ps_512:
    return permute(4, 0);
  case x86_avx_vpermilvar_pd:
  case x86_avx_vpermilvar_pd_256:
  case x86_avx512_vpermilvar_pd_512:
    return permute(2, 1);
  case x86_vcvtps2ph_128:
  case x86_vcvtps2ph_256:
    return toHalves();
  case x86_avx512_mask_vcvtps2ph_512:
    return masked(toHalves(), 2);
  case x86_avx512_mask_vcvtph2ps_512:
    return masked(
        convert(Builder.CreateBitCast(arg(0), arg(0)->getType()->getWithNewType(
                                                  Builder.getHalfTy())),
                Builder.getFloatTy()),
        1);
  case x86_sse2_cvtpd2ps:
  case x86_avx_cvt_pd2_ps_256:
    return convert(arg(0), Builder.getFloatTy());
  case x86_avx512_mask_cvtpd2ps_512:
  case x86_avx512_mask_cvtps2pd_512:
    return roundsAsUsual(3)
               ? masked(convert(arg(0), Call.getType()->getScalarType()), 1)
               : nullptr;
  case x86_sse2_cvtsd2ss:
    return Builder.CreateInsertElement(
        arg(0),
        Builder.CreateFPTrunc(Builder.CreateExtractElement(arg(1), uint64_t(0)),
                              Builder.getFloatTy()),
        uint64_t(0));
  default:
    return nullptr;
  }
}

void lowerX86Intrinsics(Function &F) {
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<IntrinsicInst>(&I);
    if (Value *Replacement = Call ? Lowering(*Call).lower() : nullptr) {
      I.replaceAllUsesWith(Replacement);
      I.eraseFromParent();
    }
  }
}

} // namespace fprev
