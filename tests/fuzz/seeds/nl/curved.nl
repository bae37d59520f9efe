g3 1 1 0
 4 5 1 3 1
 5 1
 0 0
 4 4 4
 0 0 0 1
 0 0 0 0 0
 12 4
 0 0
 3 0 0 0 0
V4 0 0
o2
v0
v1
V5 0 0
o2
v1
v2
V6 0 0
o2
v2
v3
C0
o54
4
o5
v0
n2
o5
v1
n2
o5
v2
n2
o5
v3
n2
C1
o0
o44
v4
o2
n-1
o3
v0
o0
n1
o5
v4
n2
C2
o0
o44
v5
o2
n-1
o3
v1
o0
n1
o5
v5
n2
C3
o0
o44
v6
o2
n-1
o3
v2
o0
n1
o5
v6
n2
C4
o0
o43
o0
v0
n3
o2
n-1
o5
v1
n3
O0 0
o54
5
n0
o2
n1
v0
o2
n1
v1
o2
n1
v2
o2
n1
v3
x4
0 0.25
1 0.5
2 0.75
3 1
r
1 3
0 -1 2
0 -1 2
0 -1 2
4 0
b
1 2
1 2
1 2
1 2
k3
3
7
10
J0 4
0 0
1 0
2 0
3 0
J1 2
0 0
1 0
J2 2
1 0
2 0
J3 2
2 0
3 0
J4 2
0 0
1 0
G0 4
0 0
1 0
2 0
3 0
