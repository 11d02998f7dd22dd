; RUN: %opt -passes=fprev-trace -verify-each -S %s | FileCheck %s
target triple = "x86_64-unknown-linux-gnu"

; The total has a handle, and the counter has none. optnone does not stop it.
; CHECK-LABEL: @loop(
; CHECK: call void @fprev_enter(ptr @loop,
; CHECK: %i = phi
; CHECK-NEXT: [[TOTAL:%.*]] = phi i32 [ 0, %entry ], [ [[SUM:%.*]], %body ]
; CHECK-NEXT: %s = phi
; CHECK: [[TERM:%.*]] = call i32 @fprev_load(ptr %p, i64 4)
; CHECK: [[SUM]] = call i32 @fprev_compute({{.*}}, i32 [[TOTAL]], i32 [[TERM]], i32 0,
; CHECK-NEXT: %t = fadd float %s, %v
; CHECK-NEXT: %j = add i64 %i, 1
; CHECK: call void @fprev_return(ptr @loop, i32 [[SUM]])
define float @loop(ptr %x) noinline optnone {
entry:
  br label %body
body:
  %i = phi i64 [ 0, %entry ], [ %j, %body ]
  %s = phi float [ 0.0, %entry ], [ %t, %body ]
  %p = getelementptr float, ptr %x, i64 %i
  %v = load float, ptr %p
  %t = fadd float %s, %v
  %j = add i64 %i, 1
  %done = icmp eq i64 %j, 8
  br i1 %done, label %exit, label %body
exit:
  ret float %t
}

; A bitcast keeps the handle, and a select chooses one.
; CHECK-LABEL: @moves(
; CHECK: [[A:%.*]] = load i32
; CHECK: [[B:%.*]] = load i32
; CHECK: [[PICK:%.*]] = select i1 %c, i32 [[A]], i32 [[B]]
; CHECK: store double %r, ptr %out
; CHECK-NEXT: call void @fprev_store(ptr %out, i64 8, i32 [[PICK]])
define void @moves(<2 x float> %a, double %b, i1 %c, ptr %out) {
  %d = bitcast <2 x float> %a to double
  %r = select i1 %c, double %d, double %b
  store double %r, ptr %out
  ret void
}

; CHECK-LABEL: @calls(
; CHECK: call void @fprev_call(ptr @library,
; CHECK-NEXT: %r = call float @library(float %a)
; CHECK-NEXT: [[R:%.*]] = call i32 @fprev_result(ptr @library,
; CHECK-NEXT: call void @fprev_return(ptr @calls, i32 [[R]])
define float @calls(float %a) {
  %r = musttail call float @library(float %a)
  ret float %r
}
declare float @library(float)

; CHECK-LABEL: @intrinsics(
; CHECK-NOT: @llvm.x86
; CHECK-NOT: @llvm.masked
; CHECK: @fprev_shuffle
; CHECK: fadd <4 x float>
; CHECK: ret
define <4 x float> @intrinsics(ptr %x, <4 x i32> %mask) {
  %v = call <4 x float> @llvm.x86.avx.maskload.ps(ptr %x, <4 x i32> %mask)
  %r = call <4 x float> @llvm.x86.sse3.hadd.ps(<4 x float> %v, <4 x float> %v)
  ret <4 x float> %r
}

; CHECK-LABEL: @atomic(
; CHECK: call void @fprev_lock()
; CHECK: atomicrmw fadd
; CHECK: @fprev_compute
; CHECK: @fprev_store
; CHECK-NEXT: call void @fprev_unlock()
define void @atomic(ptr %total, float %v) {
  %old = atomicrmw fadd ptr %total, float %v monotonic
  ret void
}
