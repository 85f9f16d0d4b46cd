\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 18 (15 binary, 3 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 20
Minimize
 Obj: +1 x0 +1 x1 +1 x2 +1 x3 +1 x4 +1 x6 +1 x7 +1 x8 +1 x9 +1 x10 +1 x12 +1 x13 +1 x14 +1 x15 +1 x16
Subject to
 r0: +1 x1 +2 x2 <= +2
 r1: +1 x2 +2 x3 <= +2
 r2: +1 x3 +2 x4 <= +2
 r3: +1 x4 +2 x0 <= +2
 r4: +1 x0 +2 x1 <= +2
 r5: +1 x5 -2 x0 -2 x1 -2 x2 -2 x3 -2 x4 <= +0
 r6: +1 x7 +2 x8 <= +2
 r7: +1 x8 +2 x10 <= +2
 r8: +1 x10 +2 x6 <= +2
 r9: +1 x6 +2 x9 <= +2
 r10: +1 x9 +2 x7 <= +2
 r11: +1 x11 -2 x6 -2 x7 -2 x8 -2 x9 -2 x10 <= +0
 r12: +1 x16 +2 x15 <= +2
 r13: +1 x15 +2 x12 <= +2
 r14: +1 x12 +2 x13 <= +2
 r15: +1 x13 +2 x14 <= +2
 r16: +1 x14 +2 x16 <= +2
 r17: +1 x17 -2 x12 -2 x13 -2 x14 -2 x15 -2 x16 <= +0
 r18: +1 x5 +1 x11 +1 x17 >= +9
 r19: +2 x5 +2 x11 +2 x17 <= +19
Bounds
 0 <= x0 <= 1
 0 <= x1 <= 1
 0 <= x2 <= 1
 0 <= x3 <= 1
 0 <= x4 <= 1
 0 <= x6 <= 1
 0 <= x7 <= 1
 0 <= x8 <= 1
 0 <= x9 <= 1
 0 <= x10 <= 1
 0 <= x12 <= 1
 0 <= x13 <= 1
 0 <= x14 <= 1
 0 <= x15 <= 1
 0 <= x16 <= 1
 0 <= x11 <= 9
 0 <= x5 <= 9
 0 <= x17 <= 9
Binaries
 x0 x1 x2 x3 x4 x6 x7 x8 x9 x10 x12 x13 x14 x15 x16
Generals
 x11 x5 x17
End
