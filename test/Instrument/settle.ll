; RUN: %opt -passes=fprev-settle -S %s | FileCheck %s
target triple = "x86_64-unknown-linux-gnu"

; CHECK-LABEL: @ordered(
; CHECK: [[A:%.*]] = extractelement <2 x float> %v, i32 0
; CHECK: [[S:%.*]] = fadd float %start, [[A]]
; CHECK: [[B:%.*]] = extractelement <2 x float> %v, i32 1
; CHECK: fadd float [[S]], [[B]]
define float @ordered(float %start, <2 x float> %v) {
  %r = call float @llvm.vector.reduce.fadd(float %start, <2 x float> %v)
  ret float %r
}

; CHECK-LABEL: @reassociated(
; CHECK: shufflevector <4 x float> %v, {{.*}} <i32 2, i32 3, i32 poison, i32 poison>
; CHECK: fadd <4 x float>
; CHECK: shufflevector {{.*}} <i32 1, i32 poison, i32 poison, i32 poison>
; CHECK: fadd <4 x float>
; CHECK: fadd float %start,
define float @reassociated(float %start, <4 x float> %v) {
  %r = call reassoc float @llvm.vector.reduce.fadd(float %start, <4 x float> %v)
  ret float %r
}

; CHECK-LABEL: @split(
; CHECK: [[P:%.*]] = fmul float %a, %b
; CHECK: [[S:%.*]] = fadd float [[P]], %c
; CHECK: fadd float [[S]], %a
define float @split(float %a, float %b, float %c) {
  %r = call float @llvm.fmuladd(float %a, float %b, float %c)
  %s = fadd fast float %r, %a
  ret float %s
}

; CHECK-LABEL: @fused(
; CHECK: call float @llvm.fma.f32(float %a, float %b, float %c)
define float @fused(float %a, float %b, float %c) "target-features"="+fma" {
  %r = call float @llvm.fmuladd(float %a, float %b, float %c)
  ret float %r
}
