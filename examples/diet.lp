\ The cheapest day's food that meets three needs. Amounts are in 100 g.
Minimize
 cost: 0.25 oats + 0.12 milk + 0.60 eggs + 0.35 beans
Subject To
 energy:  380 oats + 64 milk + 150 eggs + 330 beans >= 2000
 protein: 13 oats + 3.4 milk + 13 eggs + 22 beans >= 90
 calcium: 50 oats + 120 milk + 50 eggs + 110 beans >= 900
Bounds
 oats <= 3
 milk <= 10
 eggs <= 2
 beans <= 2.5
End
