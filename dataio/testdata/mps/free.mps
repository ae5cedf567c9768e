* Free form, with each continuous bound, a constant, Fortran's exponents and a spare N row.
NAME every_bound
OBJSENSE
  MAX
ROWS
 N profit_per_day
 N spare
 L capacity[north,1]
 G unlimited
COLUMNS
 lo profit_per_day 1D1 capacity[north,1] 2.5d-1
 up	profit_per_day	-2	spare	9
 fx capacity[north,1] 0
 fr unlimited 1
 mi unlimited 2
 pl unlimited 3
 huge unlimited 4
 RHS unlimited 5

RHS
 rhs profit_per_day -7 capacity[north,1] 3
 unlimited -1e30
BOUNDS
 LO bnd lo -1
 UP bnd up 0
 FX bnd fx 2
 FR bnd fr
 MI bnd mi
 UP bnd mi -4
 PL pl
 LO bnd huge -1e20
 UP huge Infinity
ENDATA
