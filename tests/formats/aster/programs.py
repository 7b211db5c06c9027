"""Random Python programs, and the comparison of what `exec` and the evaluator make of them."""

import random
import re
import warnings
from collections import Counter
from pathlib import Path

from rbe3_translate.formats.aster.evaluator.script import Script
from rbe3_translate.formats.aster.evaluator.statements import read_study
from rbe3_translate.formats.aster.evaluator.values import Unknown

# A capital between angle brackets is filled from these rules: Number, List, Table (a list of
# lists), Dictionary, String, Iterable, Anything. Small letters are variables of those kinds.
RULES = {
    "n": "n ; m ; e ; x",
    "l": "a ; b ; c",
    "t": "t ; u",
    "d": "d ; g",
    "N": """<n> ; <n> ; 0 ; 1 ; 2 ; -1 ; 2.5 ; True ; pi ; math.pi ; <N> + <N> ; <N> * <N> ;
        <N> / 2 ; <N> // 2 ; <N> % 3 ; (<N>) ** 2 ; len(<L>) ; len(<D>) ; sum(<I>) ; max(<I>) ;
        min(<N>, <N>) ; <L>[0] ; <l>[-1] ; <d>['k'] ; sqrt(abs(<N>)) ; math.cos(<N>) ; pow(2, 2) ;
        round(<N>, 1) ; int(<N>) ; (<N> < <N> <= <N>) ; (<N> in <L>) ; (<L> == <L>) ; (not <A>) ;
        (<N> if <A> else <N>) ; (<N> and <N>) ; <l>.pop() ; (x := <N>) ; f() ; next(it) ;
        (2 < 1 < <l>.pop()) ; sum(<I>, <N>) ; (<l> is <l>)""",
    "L": """<l> ; <l> ; <l> ; [<N>, <N>] ; [1, 2., 3] ; <L> + <L> ; <l> * 2 ; <l>[1:] ; <l>[::-1] ;
        list(<I>) ; sorted(<I>) ; [*<I>, <N>] ; [<N> for x in <I>] ; [x for x in <I> if <N>] ;
        [<N> for a in <T> for x in a] ; [x * n for x, n in zip(<I>, <I>)] ; <t>[0] ; (<L> or <L>) ;
        [n + x for n, x in enumerate(<I>, 1)] ; [r.pop(0) for r in <T>] ; [r[0] for r in <T>] ;
        (b := <L>) ; [x for k, x in <D>.items()] ; same(<L>) ; [0 for a[0] in <I>] ; box.held""",
    "T": """<t> ; [<L>, <L>] ; (<l>, <l>) ; [<l>] * 2 ; [<L> for x in <I>] ; list(<T>) ; <t>[:] ;
        list(zip(*<T>)) ; tuple(<T>) ; [[x for x in r] for r in <T>]""",
    "D": """<d> ; {'k': <N>, 'j': <N>} ; dict(<D>, z=<N>, k=<N>) ; {**<D>, 'y': <N>} ;
        {'k': 0, **<D>} ; dict(zip('kq', <I>), w=<N>) ; {str(x): x for x in <I>} ; same(<D>) ;
        _F(k=<N>, **<D>) ; _F(k=<N>) ; {1: 1, 1.: 2, True: <N>} ; dict(<D>.items()) ; {'**': 1}""",
    "S": """s ; 'a,b' ; str(<A>) ; f'{<n>:5.1f}{<l>!r}' ; '%s-%d' % (<A>, <N>) ; (<S>).upper() ;
        '{}{k}'.format(<A>, k=<N>) ; '-'.join(str(x) for x in <I>) ; ''.join(<D>) ; <S> + <S> ;
        (<S>).replace('a', 'bb') ; (<S>).split(',')[0] ; '%(k)s' % <D>""",
    "I": """<L> ; <L> ; <l> ; range(3) ; reversed(<L>) ; <D>.values() ; (<N> for x in <I>) ; it ;
        view ; (len(<l>) for x in (1, 2))""",
    "A": "<N> ; <L> ; <T> ; <D> ; <S> ; range(2) ; None ; (<A>, <A>) ; view",
    "P": """<n> = <N> ; <n> = <N> ; <l> = <L> ; <l> = <L> ; <l> = <L> ; <t> = <T> ; <d> = <D> ;
        <d> = <D> ; s = <S> ; s = <S> ; y = <A> ; y = <A> ; z = [<A>, <A>] ; <l> = <l> = <L> ;
        <l>.append(<N>) ; <t>.append(<L>) ; <t>[0].append(<N>) ; <l>.extend(<I>) ; <l> += <I> ;
        <l> *= 2 ; <n> += <N> ; <l>[0] = <N> ; <t>[0] = <L> ; <d>['v'] = <N> ; <l>[1:] = <L> ;
        <n>, <n> = <I> ; a, b = <T> ; n, *c = <I> ; n, a[n] = 0, <N> ; m: int = <N> ; del <n> ;
        del <l>[0] ; <l>.sort() ; <d>.update(k=<N>) ; print(<A>) ; print(box) ; it = iter(<L>) ;
        it = (<N> for x in <I>) ; it = reversed(<l>) ; it = map(lambda x: <N>, <L>) ;
        y = zip(<l>, <l>) ; view = <d>.values() ; from math import * ; from math import e, sqrt ;
        from math import sin as sqrt ; from cmath import * ; import math ; import cmath as math ;
        from operator import neg as abs ; len = sum ; sum = lambda *x: 7 ; pi = 3 ; zip = max ;
        _F = lambda **k: {'k': 9} ; def f(): return <N> ; def f(r=<l>): return r.pop() ;
        def f():|    global <n>|    n = m = e = x = 8|    return 1 ; for x in <I>: <n> = <N> ;
        if <A>: <P> ; try: <l>[9] = <N>|except Exception as e: <n> = 4 ; box.held = <L> ;
        box.held.append(5) ; class Box:|    def __str__(self): return str(<N>)|box = Box() ;
        exec('n = 6') ; y = globals() ; y['m'] = 5 ; y = [box + 1, <A>] ; y = same(<T>)[0]""",
}
CHOICES = {key: [each.strip() for each in text.split(";")] for key, text in RULES.items()}
# Half of the programs do without these, which leave little that is known.
UNSUPPORTED = re.compile(
    r"pop|:=|f\(|\bit\b|view|same|box|cmath|operator|lambda|exec|globals| = (sum|max)$|pow| is "
    r"|^(for|if|try|del) |sort\(|update|a\[0\] in|\*c|\[1:\] =|y = zip"
)
PLAIN_CHOICES = {
    key: [each for each in choices if not UNSUPPORTED.search(each)]
    for key, choices in CHOICES.items()
}
START = """import math
n, m, e, x, s = 1, 2, 3., 4, 'a'
a, b, c = [1, 2, 3], [4., 5.], [6, 7]
t, u = [a, [8, 9]], [[1, 2], [3, 4]]
d, g = {'k': 1, 'j': 2}, dict(q=3, k=4)
"""
# What the study finds there already: the solver's own start, and things from another file.
OUTSIDE = """from math import *
_F = dict
print = lambda *values: [str(each) for each in values] and None
same = lambda value: value
class Box:
    def __add__(self, other): return self.held.append(other)
box = Box()
box.held = [0]
"""


def expanded(kind, rules, chance, depth=0):
    choices = rules[kind]
    if depth > 2:
        choices = choices[:3]
    text = chance.choice(choices)
    return re.sub(r"<(\w)>", lambda found: expanded(found[1], rules, chance, depth + 1), text)


def run(text):
    names = {}
    exec(OUTSIDE, names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exec(text, names)
    return names


def program(seed):
    """Return a program that runs to its end, and its variables."""
    chance, text = random.Random(seed), START
    rules = PLAIN_CHOICES if seed % 2 else CHOICES
    for _ in range(chance.randint(3, 14)):
        statement = expanded("P", rules, chance).replace("|", "\n")
        # A list that is extended from an iterator over itself never stops growing.
        grown = re.search(r"(?:\.extend\(|\+= )(.*)", statement)
        if grown and re.search(r"\bit\b|for x in (?!\(1, 2\))", grown[1]):
            continue
        try:
            run(f"{text}{statement}\n")
        except Exception:
            continue
        text += f"{statement}\n"
    return text, run(text)


def agree(ours, theirs, memory):
    ours = memory.current(ours)
    if isinstance(ours, Unknown):
        return True
    if isinstance(ours, dict):
        return type(theirs) is dict and agree([*ours.items()], [*theirs.items()], memory)
    if type(ours) is not type(theirs):
        return False
    if isinstance(ours, list | tuple):
        pairs = zip(ours, theirs, strict=False)
        return len(ours) == len(theirs) and all(agree(*pair, memory) for pair in pairs)
    return repr(ours) == repr(theirs)


def compare(text, names):
    """Assert that each variable is Python's or unknown, and count how many are which."""
    path = Path("program.comm")
    path.write_text(text)
    memory = read_study(Script(path)).memory
    counts = Counter()
    assigned = set(re.findall(r"^(\w+) = ", text.removeprefix(START), re.MULTILINE))
    for name, value in memory.variables.items():
        is_known = not isinstance(memory.current(value), Unknown)
        assert not is_known or name in names, f"{name} in\n{text}"
        assert agree(value, names.get(name), memory), f"{name}: {value} in\n{text}"
        if name in assigned:
            counts["known" if is_known else "unknown"] += 1
    return counts
