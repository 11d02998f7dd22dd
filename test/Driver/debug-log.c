// The debug log has each probe with its answer, and the graph of a trace.

// RUN: fprev-cc %s -O1 -ffp-contract=off -n 3 --reveal --debug-log=probes,trace --machine-trace=off 2> %t.log | FileCheck %s --check-prefix=RESULT
// RUN: FileCheck %s --check-prefixes=PROBES,GRAPH < %t.log
// RESULT-NOT: probe 1
// RESULT: trace agrees

// PROBES: probe {{[0-9]+}} [survey] x[0] = 4 -> 4
// PROBES: probe {{[0-9]+}} [replay] x = [{{[^ ]+ [^ ]+ [^ ]+}}] ->

// GRAPH:      %3 = input
// GRAPH:      %[[#FIRST:]] = add f32 %1 %2   debug-log.c:[[#@LINE+10]]
// GRAPH-NEXT: %[[#FIRST+1]] = add f32 %[[#FIRST]] %3
// GRAPH-NEXT: the result of the IR is %[[#FIRST+1]]

// RUN: env FPREV_DEBUG_LOG=trace fprev-cc %s -O1 -n 3 --reveal --machine-trace=off 2>&1 | FileCheck %s --check-prefix=GRAPH --implicit-check-not=survey

// RUN: %exits 2 fprev-cc %s --reveal --debug-log=all | FileCheck %s --check-prefix=BAD
// BAD: --debug-log: the debug log has no topic 'all'; it has probes and trace

float sum(const float x[3]) {
  return x[0] + x[1] + x[2];
}

// RUN: fprev-cc %s -O1 --reveal --debug-log=trace 2>&1 | FileCheck %s --check-prefix=MACHINE
// MACHINE: %4 = add f32 %1 %2   debug-log.c:[[#@LINE-4]]   addss
