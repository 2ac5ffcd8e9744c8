\ SCIP STATISTICS
\   Problem name     : packing
\   Variables        : 7 (7 binary, 0 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 4
Maximize
 Obj: +4 served_0 +2.5 served_1 +3 served_2
Subject to
 stop_0: -1 served_0 +1 route_0 +1 route_2 = +0
 stop_1: -1 served_1 +1 route_0 +1 route_1 = +0
 stop_2: -1 served_2 +1 route_1 +1 route_3 = +0
 fleet_0: +1 route_0 +1 route_1 +1 route_2 +1 route_3 <= +2
Bounds
 0 <= served_0 <= 1
 0 <= served_1 <= 1
 1 <= served_2 <= 1
 0 <= route_0 <= 1
 0 <= route_1 <= 1
 0 <= route_2 <= 1
 0 <= route_3 <= 1
Binaries
 served_0 served_1 served_2 route_0 route_1 route_2 route_3
End
