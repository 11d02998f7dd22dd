// The FPRev runtime: everything that a program needs to reveal a function.
//
//   fprev::Result Revealed = fprev::reveal<float>(
//       [](std::span<const float> X) { return mySum(X); }, 32);
//   std::cout << fprev::render(Revealed);

#ifndef FPREV_FPREV_H
#define FPREV_FPREV_H

#include "fprev/Format/Diff.h"
#include "fprev/Format/Format.h"
#include "fprev/Model/Evaluate.h"
#include "fprev/Support/Error.h"
#include "fprev/Target/BufferKernel.h"
#include "fprev/Target/FunctionKernel.h"

#endif // FPREV_FPREV_H
