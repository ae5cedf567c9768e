*SENSE:Maximize
* HiGHS differs: maximize, cost, A, P, lower, upper, columns
* It skips the comment above, and makes a third column.
NAME
ROWS
 N cost
 L a
COLUMNS
 x cost 1
 y cost 2
 x a 3
ENDATA
