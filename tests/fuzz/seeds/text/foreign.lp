Minimize
 obj: x + y
Subject To
 c1: x + y >= 1
End
