#include "support.hpp"

namespace yand::test {

TEST_SUITE("points") {
  TEST_CASE("a point on the command line") {
    const Problem problem = parse_problem("var x = 9\nvar u[1..1, 1..2] = 8\nminimize x + u[1,1] + u[1,2]");
    CHECK(read_point("-1,2.5,3e2", problem) == Numbers{-1, 2.5, 300});
    CHECK(read_point("[1, −2, 3]", problem) == Numbers{1, -2, 3});
    CHECK(read_point("1,5;2;3", problem) == Numbers{1.5, 2, 3});
    CHECK(read_point("-4", problem) == Numbers{-4, -4, -4});
    CHECK(read_point("u[1,2]=1,x=2", problem) == Numbers{2, 8, 1});
    CHECK(read_point("u=0", problem) == Numbers{9, 0, 0});
    CHECK(read_point("random", problem, 1) == read_point("random", problem, 1));
    CHECK(read_point("random", problem, 1) != read_point("random", problem, 2));
    for (const auto& entry :
         std::vector<std::pair<std::string, std::string>>{{"1,2", "2 values, but the problem has 3"},
                                                          {"1,nan,3", "not a finite"},
                                                          {"1,,3", "missing"},
                                                          {"X=1,xx=2", "did you mean 'x'"},
                                                          {"x=1,x=2", "twice"},
                                                          {"absent.csv", "no such file"},
                                                          {"", "empty"}}) {
      check_contains(refusal_of([&] { read_point(entry.first, problem); }), entry.second);
    }
  }

  TEST_CASE("a point as spreadsheets save it") {
    const Problem problem = parse_problem("x + y + z");
    const Scratch scratch;
    for (const std::string text :
         {"1.5,-2.25,1234",
          "1.5\n-2.25\n1234\n",
          "1.5  -2.25 1234",
          "1.5\t-2.25\t1234",
          "x,y,z\n1.5,-2.25,1234\n",
          "x, y, z\n1.5, -2.25, 1234",
          "# z x y\n1234 1.5 -2.25\n",
          "# z,x,y\n1234,1.5,-2.25\n",
          ",0\nz,1234\nx,1.5\ny,-2.25\n",
          "x,y,z,note\n1.5,-2.25,1234,redo; see log 7\n",
          "Z;X;Y;note\r\n1234;1,5;-2,25;ok\r\n",
          "Start of run 7, final\n\nname,value\ny,-2.25\nx,1.5\nz,1234\n,,\n",
          "\xEF\xBB\xBFsep=;\nx;1,5\ny;-2,25\nz;1.234,0\n",
          "start\n1,5\n-2,25\n1234\n",
          "\"1,5\",\"-2,25\",\"1234\"",
          ",0\n0,1.5\n1,-2.25\n2,1234\n",
          "x = 1.5\ny = -2.25\nz = 1234",
          "x,value\nx,1.5\ny,-2.25\nz,\"1,234.0\"\n",
          "start;1,5;-2,25;1234",
          "[1.5,\n -2.25, 1234]",
          R"({"x": 1.5, "y": -2.25, "z": 1234})",
          R"({"status": "converged", "variables": ["z", "x", "y"], "x": [1234, 1.5, -2.25]})"}) {
      INFO(text);
      CHECK(read_point(scratch.put("p.csv", text), problem) == Numbers{1.5, -2.25, 1234});
    }
    for (const auto& entry :
         std::vector<std::pair<std::string, std::string>>{{"1,5\n2,5\n3,5\n", "decimal commas"},
                                                          {"1\t2\t1,234", "thousands separator"},
                                                          {"x,n/a\ny,2\nz,3", "p.csv:1:3: 'n/a'"},
                                                          {"1\n#DIV/0!\n3", "#DIV/0!"},
                                                          {"x,y,zz\n1,2,3", "no variable 'zz'"},
                                                          {"x,y,z\n1,5,2,5,3,5", "semicolons"},
                                                          {"7", "1 value"},
                                                          {"PK\3\4\x81", "workbook"}}) {
      check_contains(refusal_of([&] { read_point(scratch.put("p.csv", entry.first), problem); }),
                     entry.second);
    }
    std::vector<std::string> warnings;
    read_point(scratch.put("p.csv", "x,y\n1,2"), problem, 0, &warnings);
    check_contains(warnings.at(0), "no value for z");
  }
}

}  // namespace yand::test
