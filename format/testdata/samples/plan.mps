* The plan of plan.lp.
NAME          PLAN
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  labour
 E  mix
COLUMNS
    chairs    profit    3              wood      1
    chairs    labour    1.5            mix       1
    tables    profit    5              wood      2
    tables    labour    1              mix       -1
    stock     profit    -1
RHS
    RHS       profit    -2             wood      14
    RHS       labour    2.25           mix       -1
RANGES
    RNG       mix       1.5
BOUNDS
 UP BND       chairs    1000
 LO BND       stock     -2
 UP BND       stock     8
ENDATA
