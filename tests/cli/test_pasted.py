"""Problems as other programs print them: each is read rightly, or the message says what it looks like."""
import json

import jsonschema
from harness import ROOT, CliTest


class Reading(CliTest):
    def check(self, text, start, *flags):
        done = self.yand('check', '-', '--start', start, '--json', *flags, input=text)
        return json.loads(done.stdout)['f'], done.stderr

    def assert_values(self, start, values):
        for text, value in values.items():
            with self.subTest(text):
                found, warnings = self.check(text, start)
                self.assertAlmostEqual(found, value, places=12)
                self.assertEqual(warnings, '')

    def assert_refusals(self, messages):
        for text, message in messages.items():
            with self.subTest(text):
                self.assertIn(message, self.refused('check', '-', input=text))


class Formulas(Reading):
    def test_a_heading_orders_its_arguments(self):
        self.assert_values('1,2', dict.fromkeys([
            'lambda y, x: 10*y + x', 'def f(y, x):\n  return 10*y + x', 'f = @(y, x) 10*y + x', 'f(y, x) = 10*y + x',
            'f := (y, x) -> 10*y + x', 'lambda w, b: 10*w[0] + b', 'lambda y, unused, x: 10*y + x', 'cost: 10*x + y',
            "Poly(10*y + x, y, x, domain='ZZ')", 'sp.Poly(10*y + x, (y, x))', '{"expression": "lambda y, x: 10*y + x"}',
            'var x, y minimize f(y, x) = 10*x + y'], 12))
        self.assert_values('1,2,3', {'f(y, x) = 100*a + 10*y + x': 123, 'lambda w, b: 100*w[2] + 10*w[10] + b': 123})

    def test_numbers(self):
        self.assert_values('2', {
            '2.5*^3*x': 5000, '2.*^-1*x': 0.4, '1.5`*x + 2.`20.*^1': 23, '.15p53e1*x': 3, '.25p100e-1*x': 0.05,
            '.5p53*x^2 + 1p53': 3, '3p53*x': 6, '3//2*x': 3, '-3//2x²': -6, '3*x/3//2': 4})

    def test_subscripted_letters_multiply(self):
        self.assert_values('2,3', {'4x₁x₂': 24, 'x₁x₂²': 18, 'x₁²x₂ + x₁x₂': 18, 'X₂X₁₀^2': 18})
        self.assert_values('2,3,5', {'x₁y₂z²': 150})

    def test_names_that_resemble_these_stay_names(self):
        self.assert_values('2,3', {
            '3p1 + 2p2': 12, '(.5p52 + .5p53)^2': 6.25, '2d0 + 3d1': 13, 'H₂O^2 + N₂O₄': 7, 'v₀x + 2v₀y': 8, 'x1 + 2x2': 8,
            'x₂ + 2x₃': 8, '(x2 - 1)^2 + y2^2': 10, 'x2 + y2 subject to x2 + y2 >= 0': 5, 'var x2, y2 minimize x2 + y2': 5,
            'sum(i = -1..0, x[i]**2)': 13, 'var x[-1..0] minimize x[-1]**2 + x[0]': 7, 'Max[1] + Power[1]': 5,
            'var x₁x₂, p53 minimize x₁x₂^2 + .5p53': 5.5, 'var Poly[1..2] minimize Poly(1) + 2*Poly(2)': 8,
            'minimize max: x + y': 5})

    def test_what_cannot_be_read_is_named(self):
        self.assert_refusals({
            'lambda x: x[0] + x[-1]': "1:18: x[-1] looks like Python's index", 'x[0]**2 + x[-2]**2': 'x[-2] looks like',
            'x4+y4-4xy': "Singular's short notation for x^4", '-1/2x2y+3xy3': 'x^2*y', 'Sqrt[2]*x': 'Mathematica',
            'x**2*3//2': "Python's //", 'x^3//2': 'Julia', 'x^2 // note': 'comment', '1.5//2*x': 'whole numbers',
            'Poly(x**2, x, modulus=5)': 'must be real', "Poly(x**2, x, domain='GF(5)')": 'must be real',
            'Poly(x**2 - 2,5)': 'a variable of the Poly', 'max = -x^2': 'Write maximize'})

    def test_a_doubtful_reading_has_a_warning(self):
        for text, warning in {
                'x[-1]^2 + x[0]^2': 'from the end', '(x - 1)^2 + y2': 'Singular', '(x2y - 1)^2': 'x^2*y',
                'x^2 + y^2 + z^2 - xyz': 'x*y*z', 'Pi*x': 'write pi', 'E^x': 'exp(x)', '(x - 1.5p53)^2': 'part of the number',
                '(x - S(1)/2)**2': 'sympy', 'x**2 - E*x': 'exp(1)',
                '1.5d0*x': 'part of the number', '1.5D+01*x': 'part of the number'}.items():
            self.assertIn(warning, self.check(text, '1')[1], text)

    def test_a_column_that_numbers_the_terms_is_no_variable(self):
        result = self.json('solve', '-', input='id,coef,x\n1,1,2\n2,-4,1\n')
        self.assertEqual((result['variables'], result['f']), (['x'], -4))
        self.assertIn('taken for labels', result['warnings'][0])

    def test_no_break_spaces_are_spaces(self):
        text = '#: max-iter = 7\nminimize (x - 1)^2\nsubject to x >= 2'.replace(' ', '\u00a0')
        result = self.json('solve', '-', input=text)
        self.assertEqual((result['x'], result['options']['max-iter']), ([2], 7))
        self.assert_values('2', {'{\u00a0"terms":\u202f[[3,\u00a0[2]]]}': 12})
        self.assertEqual(self.check('a*x + y', '1,\u00a02', '--set', 'a=\u00a03', '--subject-to', 'subject\u00a0to x >= 0')[0], 5)
        self.assertEqual(self.json('solve', '-e', 'var "a\u00a0b" minimize "a\u00a0b"^2')['variables'], ['a\u00a0b'])

    def test_foreign_formats_are_named(self):
        self.assert_refusals({
            '\\ a plan\nMinimize\n obj: x + y\nSubject To\n c1: x + y >= 1\nBounds\n x <= 4\nEnd\n': 'the LP format',
            'Maximize\n obj: x^3 y\nSubject to\n c: x + y <= 1\nEnd': 'PIP',
            'Variables x, z;\nEquations e;\ne.. z =e= sqr(x);\nModel m /all/;': 'GAMS',
            '! a box\nQ1 # name\nQCB # type\nminimize\n2\n2\n1 1 2.0\n2 2 2.0\n': 'QPLIB',
            'NAME t\nROWS\n N c\nCOLUMNS\nENDATA': 'MPS', '/* a plan */\nmin: x + y;\nc: x >= 2;': 'lp_solve',
            'max: 3x + 2y;': 'lp_solve', 'minimize\n x y\nsubject to\n x >= 0': 'operator missing'})


class Fractions(Reading):
    def test_json_coefficients(self):
        problem = {'variables': ['x'], 'terms': [['3/2', [2]], {'coef': '-1//4', 'powers': {'x': 1}}, ['7']],
                   'linear': {'rows': [1], 'columns': [1], 'coefficients': ['1/2'], 'lower': 1}}
        schema = json.loads((ROOT / 'docs' / 'schema' / 'problem.json').read_text())
        jsonschema.validate(problem, schema)
        self.assertAlmostEqual(self.json('solve', '-', input=json.dumps(problem))['f'], 12.5)
        self.assert_values('2', {json.dumps({'terms': [[f'{3 * 10**400}/{2 * 10**400}', [2]]]}): 6})
        for coefficient in ('1/0', '3/', '1/2/3', 'half', 'inf'):
            self.assertIn('1:13: a coefficient', self.refused('check', '-', input=json.dumps({'terms': [[coefficient, [2]]]})))
        self.assertRaises(jsonschema.ValidationError, jsonschema.validate, {'terms': [['half']]}, schema)


class Tables(Reading):
    def test_a_row_is_a_term(self):
        self.assert_values('2,3', dict.fromkeys([
            '1.5 2 0\n-1 1 1\n7 0 0\n', '3/2,2,0\r\n-1,1,1\r\n14/2,0,0', 'coef\tx\ty\n1.5\t2\t0\n-1\t1\t1\n7\t0\t0\n',
            'A quadratic\n\ny;x;Coefficient\n2;0;1,5\n1;1;-1\n0;0;7\n', '# c a b\n1.5e0 2.0 0.0\n-1 1 1\n7 0 0\n',
            '# a nice one\n1 2 0\n.5 2 0\n-1 1 1\n7 0 0\n', 'coef,b,c\n1.5,2,0\n-1,1,1\n7,0,0\n'], 7))

    def test_headings_name_the_variables(self):
        result = self.json('solve', self.put('p.csv', 'coef,v,u\n1,2,0\n1,0,2\n'), '--subject-to', 'u >= 3')
        self.assertEqual((result['variables'], result['x']), (['v', 'u'], [0, 3]))

    def test_a_guess_has_a_warning(self):
        self.assertIn('first column', self.check('1 2 0\n1 0 2\n', '1')[1])
        value, warning = self.check(',coef,x\n0,3,2\n1,-1,1\n', '2')
        self.assertEqual(value, 10)
        self.assertIn('column 1', warning)

    def test_faults_have_their_place(self):
        self.assert_refusals({
            '4 0 1\n1 1 -4\n': '2:5: an exponent', '1 2 0\n1 0.5 1\n': '2:3: an exponent', 't,y\n1,2.5\n2,3.5\n': 'yand fit',
            '1 4 0\n1 0\n-4 1 1\n': '2:1: this row has 2 cells', 'a 4 0\nb 0 4\n': '1:1: a coefficient',
            'coef,x,y\n1,2,0\n1,,2\n1,1,1\n': 'column 2 is empty', 'coef,x,x\n1,2,0\n': 'column 3',
            '1 2 0\n1 9000 9000\n': 'limit of 10000', 'x^2 + (y\n+1 -2': 'never closed',
            'param a[1..4] = [\n1, 2,\n3, 4,\n5, 6': 'never closed'})
