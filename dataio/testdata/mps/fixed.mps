* Fixed form, with spaces in names, a set without a name, and a range on each type of row.
NAME          TWO MILLS
ROWS
 E  MIX UP
 N  NET COST
 E  MIX DOWN
 L  AT MOST
 G  AT LEAST
COLUMNS
    MILL 1    NET COST           1.5   MIX UP              1.
    MILL 1    AT MOST             2.
    MILL 2    MIX DOWN           -3.   AT LEAST           .25
RHS
              MIX UP              4.   MIX DOWN            5.
              AT MOST             6.   AT LEAST            7.
RANGES
    RANGE 1   MIX UP              2.   MIX DOWN           -2.
    RANGE 1   AT MOST            -1.   AT LEAST            3.
BOUNDS
 UP BOUND 1   MILL 1              8.
 FR BOUND 1   MILL 2
ENDATA
