\ Written by toptw 2.1.0. Maximise it: its optimum is the best profit.
\ fingerprint fd08a5c43d0e9aefd910020552ab4d4f
\ served_I says that stop I is served, and drive_K_I_J that type K goes on from I to J.
\ Times count from 0.
\ stop 0 "a"
\ stop 1 "b"
\ stop 2 "c"
\ stop 3 "d"
\ type 0 "van"
\ SCIP STATISTICS
\   Problem name     : arc_flow
\   Variables        : 23 (19 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 19
Maximize
 Obj: +5 served_0 +4 served_1 +3 served_2 +6 served_3
Subject to
 enter_0_0: +1 drive_0_depot_0 -1 window_0_0_0 = +0
 leave_0_0: +1 drive_0_0_3 +1 drive_0_0_depot -1 window_0_0_0 = +0
 enter_0_1: +1 drive_0_depot_1 -1 window_0_1_0 = +0
 leave_0_1: +1 drive_0_1_3 +1 drive_0_1_depot -1 window_0_1_0 = +0
 enter_0_2: +1 drive_0_depot_2 -1 window_0_2_0 = +0
 leave_0_2: +1 drive_0_2_depot -1 window_0_2_0 = +0
 enter_0_3: +1 drive_0_0_3 +1 drive_0_1_3 +1 drive_0_depot_3 -1 window_0_3_0 -1 window_0_3_1 = +0
 leave_0_3: +1 drive_0_3_depot -1 window_0_3_0 -1 window_0_3_1 = +0
 fleet_0: +1 drive_0_depot_0 +1 drive_0_depot_1 +1 drive_0_depot_2 +1 drive_0_depot_3 <= +2
 shift_0: +6 drive_0_0_3 +5 drive_0_0_depot +5 drive_0_1_3 +6 drive_0_1_depot +5 drive_0_2_depot +6 drive_0_3_depot
  -17 drive_0_depot_0 -16 drive_0_depot_1 -17 drive_0_depot_2 -15 drive_0_depot_3 <= +0
 clique_0_0: +1 window_0_0_0 +1 window_0_1_0 +1 window_0_2_0 <= +2
 once_0: +1 served_0 -1 window_0_0_0 = +0
 once_1: +1 served_1 -1 window_0_1_0 = +0
 once_2: +1 served_2 -1 window_0_2_0 = +0
 once_3: +1 served_3 -1 window_0_3_0 -1 window_0_3_1 = +0
 opens_3: +1 start_3 -4 window_0_3_1 >= +5
 closes_3: +1 start_3 +6 window_0_3_0 <= +12
 time_0_0_3: +1 start_0 -1 start_3 +6 drive_0_0_3 <= +0
 time_0_1_3: +1 start_1 -1 start_3 +6 drive_0_1_3 <= +1
Bounds
 0 <= served_0 <= 1
 0 <= served_1 <= 1
 0 <= served_2 <= 1
 0 <= served_3 <= 1
 0 <= drive_0_0_3 <= 1
 0 <= drive_0_0_depot <= 1
 0 <= drive_0_1_3 <= 1
 0 <= drive_0_1_depot <= 1
 0 <= drive_0_2_depot <= 1
 0 <= drive_0_3_depot <= 1
 0 <= drive_0_depot_0 <= 1
 0 <= drive_0_depot_1 <= 1
 0 <= drive_0_depot_2 <= 1
 0 <= drive_0_depot_3 <= 1
 0 <= window_0_0_0 <= 1
 0 <= window_0_1_0 <= 1
 0 <= window_0_2_0 <= 1
 0 <= window_0_3_0 <= 1
 0 <= window_0_3_1 <= 1
 3 <= start_0 <= 5
 4 <= start_1 <= 6
 3 <= start_2 <= 5
 5 <= start_3 <= 12
Binaries
 served_0 served_1 served_2 served_3 drive_0_0_3 drive_0_0_depot drive_0_1_3 drive_0_1_depot drive_0_2_depot
 drive_0_3_depot drive_0_depot_0 drive_0_depot_1 drive_0_depot_2 drive_0_depot_3 window_0_0_0 window_0_1_0
 window_0_2_0 window_0_3_0 window_0_3_1
End
