* HiGHS differs: lower, upper, A, cost, row_lower
* It keeps a lower bound of 0 under a negative upper one, takes the first of two entries, and merges sets.
NAME
OBJSENSE MAX
ROWS
 N cost
 L a
 G b
COLUMNS
 x cost 1 cost 2
 x a 1 a 3
 y b 1
RHS
 first a 1
 second a 2 b 3
RANGES
 first a 5
 second a 6
BOUNDS
 UP first x -2
 UP second y 4
ENDATA
