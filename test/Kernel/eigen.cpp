// Eigen keeps two SSE packets, adds them, and then halves the sum twice.
// REQUIRES: eigen
// RUN: %expr %s -O2 -I%eigen -n 16 --call='Eigen::Map<const Eigen::VectorXf>(x, n).sum()' \
// RUN:   | FileCheck %s --match-full-lines
// CHECK: ((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))

#include <Eigen/Core>
