NAME
ROWS
 N  cost
COLUMNS
    M1        'MARKER'                 'INTORG'
    bare      cost                1.
    bounded   cost                2.
    M2        'MARKER'                 'INTEND'
    binary    cost                3.
    between   cost                4.
    real      cost                5.
RHS
BOUNDS
 LO b         bounded             2.
 BV b         binary
 LI b         between            -3.
 UI b         between             9.
ENDATA
