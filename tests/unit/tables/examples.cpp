#include "tables/reading.hpp"

namespace yand::test {

TEST_SUITE("tables") {
  TEST_CASE("dialects") {
    for (const std::string text : {
             "t,y\n0,1.5\n1,2.25\n",
             "y\n1,5\n2,25\n",
             "y,note\n1.5,ok\n2.25,redo; see log 7\n",
             "y,note\n1.5,a;1\n2.25,b;2\n",
             "y,note\n1.5\n2.25,late\n",
             "note,y\n[a,1.5\nb],2.25\n",
             "note,y\n\"two\nlines\",1.5\n5\" pipe,2.25\n",
             "name,y\nu[1,2],1.5\nu[2,2],2.25\n",
             "# x y\n0 1.5\n1 2.25\n",
             "# made by numpy\n# x,y\n0,1.5\n1,2.25\n",
             "#x\ty\n0\t1.5\n1\t2.25\n",
             "#,y\n1,1.5\n2,2.25\n",
             "\"x\" \"y\"\n\"1\" 0 1.5\n\"2\" 1 2.25\n",
             "Time (s) y\n0 1.5\n1 2.25\n",
             "x y\n0,5 1,5\n1,5 2,25\n",
             "% x y\n0 1.5D+00\n1 2.25\n",
             "% y,x\n1.5,0\n2.25,1\n",
             "name,y\n\"2,3\",1.500\nwater,2.250\n",
             "x y\n0\t1.5\n1\t2.25\n",
             "x\ty\n0\t1.5\n1   2.25\n",
             "Data:  x  y\n 0  1.5\n 1  2.25\n",
             "sep=:\nx:y\n0:1.5\n1:2.25\n",
         }) {
      INFO(text);
      const Reading reading = read_columns(text, {"y"});
      CHECK(reading.error == "");
      CHECK(reading.values == Numbers{1.5, 2.25});
      CHECK(reading.warnings == "");
    }
  }

  TEST_CASE("text above the headings is skipped, with a warning") {
    for (const std::string text : {
             "Readings\n\nY;t;who\r\n1,5;0;A\r\n2,25;1;B\r\n;;\r\n",
             "Gain,5\nOperator,Kim\nx,y\n0,1.5\n1,2.25\n",
             "Plot of y\nx z y\n0 7 1.5  # first\n1 8 2.25\n",
             "Gain: 5\nRate: 7\nRange: 9\nDelay: 1\nx,y\n0,1.5\n1,2.25\n",
             "Model:  y = b1*x  +  e\n\n  b1 =  500  2.38E+02\nData:  y  x\n 1.5E0  7E0\n 2.25E0 9E0\n",
         }) {
      INFO(text);
      const Reading reading = read_columns(text, {"y"});
      CHECK(reading.values == Numbers{1.5, 2.25});
      CHECK(reading.warnings.starts_with("d.csv:1:1: line"));
      check_contains(reading.warnings, "skipped as text above the table");
    }
    CHECK(read_columns("Run 12\n1 2.5\n2 3.5\n", {}, {0, 1}).values == Numbers{1, 2.5, 2, 3.5});
  }

  TEST_CASE("text below the last row is skipped, with its lines") {
    std::string settings;
    for (int k = 0; k < 300; ++k) settings += fmt::format("Channel {0},{0}\n", k);
    for (const std::string& notes :
         {std::string("END\n"), std::string("(3 rows)\n"), std::string("Total,70\n"),
          std::string("Source: own,\n"), std::string("\nGain,5\n"), std::string("Gain,5\nOperator,Kim\n"),
          std::string("Operator,Kim\nGain,5\nRange,7\n"), "\n" + settings}) {
      INFO(notes);
      const std::string text = "t,y\n0,10\n1,20\n2,40\n" + notes;
      const Reading reading = read_columns(text, {"t", "y"});
      CHECK(reading.values == Numbers{0, 10, 1, 20, 2, 40});
      check_contains(reading.warnings, notes[0] == '\n' ? "d.csv:6:1: line" : "d.csv:5:1: line");
      check_contains(reading.warnings, "skipped as text below the table");
    }
    check_contains(read_columns("t,y\n0,10\n1,20\n\na\nb\nc\n\n", {"y"}).warnings, "lines 5 to 7 are");
    CHECK(read_columns(" t | y\n---+---\n1 | 10\n2 | 20\n(2 rows)\n", {"t", "y"}).values ==
          Numbers{1, 10, 2, 20});
    check_contains(read_columns("t,y\n0,10\n1,20\n2;30\n", {"y"}).error, "d.csv:4:");
    check_contains(read_columns("id,y\nA,1\nB,2\nC,4\n\nslope,9\n", {"y"}).warnings,
                   "d.csv:6:1: the rows from here on are set off");
    // A row with blanks must not cost an empty cell between tabs.
    CHECK(!read_columns("x\ty\tz\tn\n1\t2\t5\ta\n2\t\t7\tlost it\n4 7 4 c\n5\t9\t3\td\n", {"x", "y"})
               .error.empty());
    // A row that has the wanted numbers is no note, whatever its first cell.
    CHECK(read_columns("id,y\n1,10\n2,20\n3,40\ncontrol,5\nblank,1\n", {"y"}).values ==
          Numbers{10, 20, 40, 5, 1});
    for (const std::string rest :
         {"x,30\n", "3,x\n", "3,\n", "END\n3,30\n", "\nSource: own\n\nt,y\n3,30\n"}) {
      INFO(rest);
      check_contains(read_columns("t,y\n0,10\n1,20\n" + rest, {"t", "y"}).error,
                     rest[0] == '\n' ? "d.csv:5" : "d.csv:4");
    }
  }

  TEST_CASE("a row of units is told from a faulty row") {
    for (const std::string units : {"1/s,10^3 Pa", "s,1", "-,%", "[1/min],1000 t", "°C,$"}) {
      INFO(units);
      CHECK(read_columns("t,y\n" + units + "\n0,10\n1,20\n", {"t", "y"}).values == Numbers{0, 10, 1, 20});
    }
    for (const std::string row : {"1,mV", "s,15", "1/2,1O", "5,12kg"})
      check_contains(read_columns("t,y\n" + row + "\n0,10\n1,20\n", {"t", "y"}).error, "d.csv:2:");
  }

  TEST_CASE("a workbook is refused by name") {
    using namespace std::string_literals;
    check_contains(read_columns("PK\3\4\0\0xl/workbook.xml"s, {"y"}).error, "an Excel workbook (.xlsx)");
    check_contains(read_columns("PK\3\4mimetypeapplication/vnd.oasis.opendocument.spreadsheet", {"y"}).error,
                   "(.ods)");
    check_contains(read_columns("\xD0\xCF\x11\xE0\0\0\0\0"s, {"y"}).error, "Export the sheet as CSV");
  }

  TEST_CASE("a line that is skipped, or might have been, is reported") {
    for (const auto& [text, warning] : std::vector<std::pair<std::string, std::string>>{
             {"t,y\ns,mV\n0,10\n1,20\n", "d.csv:2:1: this line has no data"},
             {"| t | y |\n|---|---|\n| 0 | 10 |\n| 1 | 20 |\n", "d.csv:2:1: this line has no data"},
             {"t,y\n0,10\n# lamp replaced\n1,20\n", "d.csv:3:1: this line is skipped as a comment"},
             {"t,y\n0,10\n#5,99\n1,20\n", "d.csv:3:1: this line is skipped as a comment"},
             {"y\n10\n\n20\n\n", "d.csv:3:1: this empty line"},
             {"y\n#a\n#b\n10\n#c\n#d\n#e\n20\n",
              "d.csv:5:1: this line is skipped as a comment; so too for lines 6, 7"},
             {"id,y\nA,10\n#2,20\n", "d.csv:3:1: this line starts with #"},
             {"id,y\n#1,10\n#2,20\n", "d.csv:2:1: this line starts with #"},
             {"Gain,5\nid,y\nA,10\nB,20\n", "d.csv:1:1: this line looks like data"},
             {"t,y,z\n0,10,7\n1,20\n", "d.csv:3:1: this row has 2 of 3 cells"},
             {"id,y\nA,10\n\",15\n\",20\n", "d.csv:3:1: a quotation mark"},
             {"id,y\nA,10\nTotal,20\n", "d.csv:3:1: the row 'Total' is read as data"},
         }) {
      const std::string shown = text;
      INFO(shown);
      const Reading reading = read_columns(text, {"y"});
      CHECK(reading.values == Numbers{10, 20});
      check_contains(reading.warnings + reading.error, warning);
    }
    check_contains(read_columns("t,y\n1,1\n2,3\nMax,3\n", {"y"}).warnings,
                   "d.csv:4:1: this row is read as data, but has 'Max'");
    check_contains(read_columns("id,y\nA,1\nB,3\nC,5\nYhteensä,9\n", {"y"}).warnings, "equals the total");
    check_contains(read_columns("y\n1.23\n2.34\n3,456\n", {"y"}).warnings,
                   "'3,456' is read with a thousands separator");
    check_contains(read_columns("A,1.5\nC,failed\n4,3.5\n5,4.5\n", {}, {1}).warnings,
                   "d.csv:1:1: this line looks like data");
    check_contains(read_columns("land,2019,2020\nA,15,25\nB,35,47\n", {}, {1}).warnings,
                   "if it holds the headings");
    check_contains(read_columns("y,note\n2.5,a\n3,5\n4.5,b\n", {"y"}).warnings,
                   "d.csv:3:3: this number is in a column of text");
    CHECK(read_columns("rating,y\nlow,1\naverage,3\nhigh,2\naverage,2\n", {"y"}).values ==
          Numbers{1, 3, 2, 2});
  }

  TEST_CASE("a faulty row is an error, by heading and by number") {
    for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
             {"id,y\nA,1O\nB,20\nC,30\n", "d.csv:2:3: '1O'"},
             {"id,y\nA,abc\nB,20\nC,30\n", "d.csv:2:3: 'abc'"},
             {"id,y\nA,\nB,20\nC,30\n", "d.csv:2:3: this row has no value in column 2"},
             {"id,y\nA,NA\nB,n/a\nC,<0.5\nD,20\n", "d.csv:2:3: 'NA'"},
             {"t,y\n0,1\n1,#DIV/0!\n", "d.csv:3:3: '#DIV/0!'"},
             {"x y z\n1 2 50\n2   90\n3 6 70\n", "d.csv:3:1: this row has 2 cells under 3 headings"},
             {"x y z\n2   90\n1 2 50\n3 6 70\n", "d.csv:2:1: this row has 2 cells"},
             {"t,y\n0,1,5\n", "semicolons"},
             {"id,y\nA,10\nB,20\nC,30\nTotal,60\n", "d.csv:5:1: this row holds the total"},
             {"id,t,y\nr,1,2\nr,2,7\nr,6,3\nSum,9,12\nr,1,1\nr,2,1\nr,3,1\nr,4,1\nr,5,1\nr,6,1\n",
              "d.csv:5:1: this row holds the total"},
             {"id;y\nA;1\nB;2\nC;4\nMittelwert:;2,33\n", "d.csv:5:1: this row holds the mean"},
             {"t,y\n0,1\n1,2\nt,y\n2,3\n", "d.csv:4:3: 'y'"},
             {"t\ty\n0\t1,234\n", "thousands separator"},
             {"t\ty\n1\t1.234\n2\t2.345\n3\t3,45\n",
              "'1.234' could have a decimal point or a thousands separator, given '3,45'"},
             {"v;y\n2.1;1,234\n2.1;2,345\n", "thousands separator"},

         }) {
      const std::string shown = text;
      INFO(shown);
      check_contains(read_columns(text, {"y"}).error, error);
      check_contains(read_columns(text, {}, {1}).error, error);
    }
    check_contains(read_columns("% t y\n1 10 0.1\n2 20 0.2\n", {"y"}).error, "3 cells under 2 headings");
    check_contains(read_columns("t,yy\n0,1", {"y"}).error, "did you mean 'yy'");
    check_contains(read_columns("x y\n1 10 0.1\n2 20 0.2\n", {"y"}).error, "Give every column a heading");
    check_contains(read_columns("NA,1.5\n2,3.5\n4,5.5\n", {}, {0}).error, "d.csv:1:1: 'NA'");
    check_contains(read_columns("1,5\n2,25\n", {}, {0}).error, "decimal commas");
    CHECK(read_columns("1,5\n2,25\n", {}, {0, 1}).values == Numbers{1, 5, 2, 25});
    CHECK(read_columns("nm,400,410\n1,2,3\n", {"410"}).values == Numbers{3});
  }

  TEST_CASE("matrix, column, rows and columns") {
    const Scratch scratch;
    scratch.put("d.csv", "id,p,q,y\na,1,2,3\nb,4,5,6\n");
    const auto problem_of = [&](const std::string& declaration) {
      return read_problem(scratch.put("p.yand", declaration + "\nminimize 0"));
    };
    const auto start_of = [&](const std::string& value) { return problem_of("var a = " + value).start; };
    CHECK(start_of(R"(matrix("d.csv"))") == Numbers{1, 2, 3, 4, 5, 6});
    CHECK(start_of(R"(matrix("d.csv", "y", "p"))") == Numbers{3, 1, 6, 4});
    CHECK(start_of(R"(matrix("d.csv", 3..4, 2))") == Numbers{2, 3, 1, 5, 6, 4});
    CHECK(start_of(R"(column("d.csv", 3))") == Numbers{2, 5});
    CHECK(start_of(R"(10*rows("d.csv") + columns("d.csv"))") == Numbers{23});
    CHECK(problem_of("param a = matrix(\"d.csv\")\nvar x = a[2, 1]").start == Numbers{4});
    CHECK(problem_of("let a[0..1, 0..2] = matrix(\"d.csv\")\nvar x = a[0, 2]").start == Numbers{3});
    CHECK(problem_of("param matrix[1..2] = [7, 8]\nvar columns = matrix(2)").start == Numbers{8});
    check_contains(refusal_of([&] { problem_of("var a[1..3, 1..2] = matrix(\"d.csv\")"); }),
                   "2 rows and 3 columns");
    check_contains(refusal_of([&] { start_of(R"(matrix("d.csv", 2..5))"); }), "there is no column 5");
    check_contains(refusal_of([&] { start_of(R"(matrix("d.csv", 1..2))"); }), "d.csv:2:1: 'a'");
    check_contains(problem_of(R"(var a = matrix("d.csv", 2..columns("d.csv")))").warnings.at(0),
                   "column 3 of 4");

    scratch.put("d.csv", "p,q,r\n1,5%,\n2,6%,\n");
    const std::vector<std::string> warnings = problem_of(R"(var a = matrix("d.csv"))").warnings;
    check_contains(warnings.at(0), "column 2 ('q') is left out");
    check_contains(warnings.at(1), "column 3 ('r') is left out");
    scratch.put("d.csv", "p,q\n1,2\n3,x\n4,?\n");
    check_contains(refusal_of([&] { start_of(R"(matrix("d.csv"))"); }), "d.csv:3:3: 'x'");
    for (const char* with_row_names :
         {",p,q\n0,1,2\n1,3,4\n", "\"p\" \"q\"\n\"1\" 1 2\n\"2\" 3 4\n", ",0,1\n0,1,2\n1,3,4\n"}) {
      scratch.put("d.csv", with_row_names);
      CHECK(start_of(R"(matrix("d.csv"))") == Numbers{1, 2, 3, 4});
    }
  }
}

}  // namespace yand::test
