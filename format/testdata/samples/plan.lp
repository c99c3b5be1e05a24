\ A small production plan. The optimum is 41.5, at chairs 5, tables 4.5, stock -2.
Maximize
 profit: 3 chairs + 5 tables - stock + 2
Subject To
 wood: chairs + 2 tables <= 14
 labour: 1.5 chairs + tables
   >= 2.25
 mix: -1 <= chairs - tables <= 0.5
Bounds
 chairs <= 1000
 -2 <= stock <= 8
End
