// A guarantee of this project's own: release builds add as debug builds do.

// RUN: %fprev_cc %s -n 100 -ffp-contract=off %levels | FileCheck %s
// CHECK: {{^}}5 settings give the same bits{{$}}
// CHECK: order     sequential;

double energy(const double *Velocity, int Count) {
  double Total = 0;
  for (int I = 0; I < Count; ++I)
    Total += Velocity[I] * Velocity[I];
  return Total;
}
