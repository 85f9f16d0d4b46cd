\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 6 (0 binary, 6 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 7
Minimize
 Obj: -3 x0 +2 x1 -4 x2 +3 x3 -5 x4 +4 x5
Subject to
 r0: +2 x0 -3 x1 <= +1
 r1: +1 x0 +1 x1 >= +0
 r2: +2 x2 -3 x3 <= +2
 r3: +1 x2 +1 x3 >= +0
 r4: +2 x4 -3 x5 <= +3
 r5: +1 x4 +1 x5 >= +0
 r6: +2 x0 +4 x2 +6 x4 <= +23
Bounds
 0 <= x0 <= 4
 0 <= x2 <= 4
 0 <= x4 <= 4
Generals
 x0 x1 x2 x3 x4 x5
End
