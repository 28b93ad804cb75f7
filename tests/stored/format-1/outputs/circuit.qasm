OPENQASM 3.0;
include "stdgates.inc";
gate initial_sample _gate_q_0 {
  h _gate_q_0;
}
gate normals_1_dg _gate_q_0, _gate_q_1 {
  cx _gate_q_1, _gate_q_0;
  ry(0.2992575029212644) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  ry(2.116680508066011) _gate_q_0;
}
gate normals_1 _gate_q_0, _gate_q_1 {
  ry(-2.116680508066011) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  ry(-0.2992575029212644) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
}
gate oracle_1 _gate_q_0, _gate_q_1 {
  normals_1_dg _gate_q_1, _gate_q_0;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  normals_1 _gate_q_1, _gate_q_0;
}
gate walk_1_two_way _gate_q_0, _gate_q_1, _gate_q_2 {
  x _gate_q_2;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  oracle_1 _gate_q_0, _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  oracle_1 _gate_q_0, _gate_q_1;
  x _gate_q_2;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
}
gate filter_1 _gate_q_0, _gate_q_1, _gate_q_2 {
  ry(pi/2) _gate_q_2;
  walk_1_two_way _gate_q_0, _gate_q_1, _gate_q_2;
  rx(-1.965587446494658) _gate_q_2;
  walk_1_two_way _gate_q_0, _gate_q_1, _gate_q_2;
  rx(1.965587446494658) _gate_q_2;
  walk_1_two_way _gate_q_0, _gate_q_1, _gate_q_2;
  ry(-pi/2) _gate_q_2;
}
gate walk_1_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2 {
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  x _gate_q_2;
  oracle_1 _gate_q_0, _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  oracle_1 _gate_q_0, _gate_q_1;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  x _gate_q_2;
}
gate filter_1_dg _gate_q_0, _gate_q_1, _gate_q_2 {
  ry(pi/2) _gate_q_2;
  walk_1_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2;
  rx(-1.965587446494658) _gate_q_2;
  walk_1_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2;
  rx(1.965587446494658) _gate_q_2;
  walk_1_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2;
  ry(-pi/2) _gate_q_2;
}
gate selective_phase_0 _gate_q_0, _gate_q_1, _gate_q_2 {
  oracle_1 _gate_q_0, _gate_q_1;
  filter_1 _gate_q_0, _gate_q_1, _gate_q_2;
  x _gate_q_2;
  p(1.166661025532091) _gate_q_2;
  x _gate_q_2;
  filter_1_dg _gate_q_0, _gate_q_1, _gate_q_2;
  oracle_1 _gate_q_0, _gate_q_1;
}
gate normals_0_dg _gate_q_0, _gate_q_1 {
  cx _gate_q_1, _gate_q_0;
  ry(pi/12) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  ry(3*pi/4) _gate_q_0;
}
gate normals_0 _gate_q_0, _gate_q_1 {
  ry(-3*pi/4) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  ry(-pi/12) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
}
gate oracle_0 _gate_q_0, _gate_q_1 {
  normals_0_dg _gate_q_1, _gate_q_0;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  normals_0 _gate_q_1, _gate_q_0;
}
gate walk_0_two_way _gate_q_0, _gate_q_1, _gate_q_2 {
  x _gate_q_2;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  oracle_0 _gate_q_0, _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  oracle_0 _gate_q_0, _gate_q_1;
  x _gate_q_2;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
}
gate filter_0 _gate_q_0, _gate_q_1, _gate_q_2 {
  ry(2.2845207057396633) _gate_q_2;
  walk_0_two_way _gate_q_0, _gate_q_1, _gate_q_2;
  ry(-1.427448757889544) _gate_q_2;
  walk_0_two_way _gate_q_0, _gate_q_1, _gate_q_2;
  ry(-0.8570719478501373) _gate_q_2;
}
gate walk_0_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2 {
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  x _gate_q_2;
  oracle_0 _gate_q_0, _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  z _gate_q_1;
  x _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  h _gate_q_1;
  x _gate_q_1;
  oracle_0 _gate_q_0, _gate_q_1;
  cswap _gate_q_2, _gate_q_0, _gate_q_1;
  x _gate_q_2;
}
gate filter_0_dg _gate_q_0, _gate_q_1, _gate_q_2 {
  ry(0.8570719478501373) _gate_q_2;
  walk_0_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2;
  ry(1.427448757889544) _gate_q_2;
  walk_0_two_way_dg _gate_q_0, _gate_q_1, _gate_q_2;
  ry(-2.2845207057396633) _gate_q_2;
}
gate selective_phase_1 _gate_q_0, _gate_q_1, _gate_q_2 {
  oracle_0 _gate_q_0, _gate_q_1;
  filter_0 _gate_q_0, _gate_q_1, _gate_q_2;
  x _gate_q_2;
  p(1.166661025532091) _gate_q_2;
  x _gate_q_2;
  filter_0_dg _gate_q_0, _gate_q_1, _gate_q_2;
  oracle_0 _gate_q_0, _gate_q_1;
}
gate stage_0 _gate_q_0, _gate_q_1, _gate_q_2 {
  selective_phase_0 _gate_q_0, _gate_q_1, _gate_q_2;
  selective_phase_1 _gate_q_0, _gate_q_1, _gate_q_2;
}
qubit[1] state;
qubit[1] step;
qubit[1] ancilla;
initial_sample state[0];
stage_0 state[0], step[0], ancilla[0];
