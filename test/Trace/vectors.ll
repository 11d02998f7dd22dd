; Intrinsics on whole vectors. Each tree is what the LangRef says, or else what
; the code generator makes, and the probes have to find the same.
; REQUIRES: target-x86_64
; DEFINE: %{run} = fprev-cc %s -O0 -n 8 --reveal --format=json
; DEFINE: %{check} = FileCheck %s --check-prefixes=CHECK
; CHECK: "status":"agree"

target triple = "x86_64-pc-linux-gnu"

; RUN: %{run} --function=reversed | %{check},REVERSED
; REVERSED: "(0+(1+(2+(3+(4+(5+(6+7)))))))"
define float @reversed(ptr %x) {
  %v = load <8 x float>, ptr %x, align 4
  %r = call <8 x float> @llvm.vector.reverse(<8 x float> %v)
  %s = call float @llvm.vector.reduce.fadd(float -0.0, <8 x float> %r)
  ret float %s
}

; RUN: %{run} --function=halves_swapped | %{check},SWAPPED
; SWAPPED: "((((0+(((4+5)+6)+7))+1)+2)+3)"
define float @halves_swapped(ptr %x) {
  %v = load <8 x float>, ptr %x, align 4
  %low = call <4 x float> @llvm.vector.extract.v4f32.v8f32(<8 x float> %v, i64 0)
  %high = call <4 x float> @llvm.vector.extract.v4f32.v8f32(<8 x float> %v, i64 4)
  %a = call <8 x float> @llvm.vector.insert.v8f32.v4f32(<8 x float> %v, <4 x float> %high, i64 0)
  %b = call <8 x float> @llvm.vector.insert.v8f32.v4f32(<8 x float> %a, <4 x float> %low, i64 4)
  %s = call float @llvm.vector.reduce.fadd(float -0.0, <8 x float> %b)
  ret float %s
}

; RUN: %{run} --function=deinterleaved | %{check},PAIRS
; PAIRS: "((((0+1)+(2+3))+(4+5))+(6+7))"
define float @deinterleaved(ptr %x) {
  %v = load <8 x float>, ptr %x, align 4
  %both = call {<4 x float>, <4 x float>} @llvm.vector.deinterleave2.v8f32(<8 x float> %v)
  %even = extractvalue {<4 x float>, <4 x float>} %both, 0
  %odd = extractvalue {<4 x float>, <4 x float>} %both, 1
  %pairs = fadd <4 x float> %even, %odd
  %s = call float @llvm.vector.reduce.fadd(float -0.0, <4 x float> %pairs)
  ret float %s
}

; RUN: %{run} --function=interleaved | %{check},INTERLEAVED
; INTERLEAVED: "(((((((0+4)+1)+5)+2)+6)+3)+7)"
define float @interleaved(ptr %x) {
  %p = getelementptr float, ptr %x, i64 4
  %low = load <4 x float>, ptr %x, align 4
  %high = load <4 x float>, ptr %p, align 4
  %v = call <8 x float> @llvm.vector.interleave2.v8f32(<4 x float> %low, <4 x float> %high)
  %s = call float @llvm.vector.reduce.fadd(float -0.0, <8 x float> %v)
  ret float %s
}

; The first three lanes get terms 5 to 7, and five lanes are summed.
; RUN: %{run} --function=predicated | %{check},PREDICATED
; PREDICATED: "(((((0+5)+(1+6))+(2+7))+3)+4)"
define float @predicated(ptr %x) {
  %p = getelementptr float, ptr %x, i64 5
  %a = call <8 x float> @llvm.vp.load.v8f32.p0(ptr align 4 %x, <8 x i1> splat (i1 true), i32 5)
  %b = call <8 x float> @llvm.vp.load.v8f32.p0(ptr align 4 %p, <8 x i1> splat (i1 true), i32 3)
  %sum = call <8 x float> @llvm.vp.fadd.v8f32(<8 x float> %a, <8 x float> %b, <8 x i1> splat (i1 true), i32 3)
  %v = call <8 x float> @llvm.vp.merge.v8f32(<8 x i1> splat (i1 true), <8 x float> %sum, <8 x float> %a, i32 3)
  %s = call float @llvm.vp.reduce.fadd.v8f32(float -0.0, <8 x float> %v, <8 x i1> splat (i1 true), i32 5)
  ret float %s
}

; RUN: %{run} --function=partial -n 12 | %{check},PARTIAL
; PARTIAL: "(((((0+4)+8)+((1+5)+9))+((2+6)+10))+((3+7)+11))"
define float @partial(ptr %x) {
  %p = getelementptr float, ptr %x, i64 4
  %first = load <4 x float>, ptr %x, align 4
  %second = load <8 x float>, ptr %p, align 4
  %v = call <4 x float> @llvm.vector.partial.reduce.fadd(<4 x float> %first, <8 x float> %second)
  %s = call float @llvm.vector.reduce.fadd(float -0.0, <4 x float> %v)
  ret float %s
}

; RUN: %{run} --function=six -n 6 | %{check},SIX
; RUN: %if avx2 %{ %{run} --function=six -n 6 -mavx2 | %{check},SIX %}
; SIX: "((((0+4)+(1+5))+2)+3)"
define float @six(ptr %x) {
  %v = load <6 x float>, ptr %x, align 4
  %s = call reassoc float @llvm.vector.reduce.fadd(float -0.0, <6 x float> %v)
  ret float %s
}

; RUN: %{run} --function=seven -n 7 | %{check},SEVEN
; SEVEN: "(((0+4)+(2+6))+((1+5)+3))"
define double @seven(ptr %x) {
  %v = load <7 x double>, ptr %x, align 8
  %s = call reassoc double @llvm.vector.reduce.fadd(double -0.0, <7 x double> %v)
  ret double %s
}
