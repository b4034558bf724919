"""Seeded random files in correctionlib's schema 2, with every kind of node, and inputs for them."""

import random

UNARY = (
    "log log10 exp erf sqrt abs cos sin tan acos asin atan cosh sinh tanh acosh asinh atanh"
).split()
BINARY = ["atan2", "pow", "max", "min"]
OPERATORS = ["+", "-", "*", "/"] * 3 + ["^", "||", "&&", "==", "!=", ">", "<", ">=", "<="]
PLAIN_ACTIVATIONS = "linear sigmoid rectified softmax tanh hard_sigmoid elu abs tanh_legacy".split()
REALS, WHOLES, STRINGS = ["a", "b", "c"], ["n", "m"], ["syst", "point"]
WORDS = ["nominal", "up", "down", "L", "", 'é "quoted"\n\U0001f600']
INPUTS = [
    {"name": name, "type": kind}
    for names, kind in [(REALS, "real"), (WHOLES, "int"), (STRINGS, "string")]
    for name in names
]
OUTPUT = {"name": "weight", "type": "real"}


class Maker(random.Random):
    def number(self):
        """Short, since the library's JSON reader may round the last digit of a long one."""
        return round(self.uniform(-3, 3), self.choice([0, 1, 4]))

    def numbers(self, count):
        return [self.number() for _ in range(count)]

    def atom(self, depth, n_variables):
        kind = self.randrange(7 if depth else 3)
        if kind == 0:
            return self.choice(["2", "-2", "0.5", "3.", "1e-2", "-1.25e1", "0", "1.5-100"])
        index = self.randrange(n_variables)
        inner = [self.expression(depth - 1, n_variables) for _ in range(2 * (kind > 2))]
        return self.choice(["", "", "-"]) + (
            self.choice([f"x[{index}]", *"xyzt"[index : index + 1]])
            if kind == 1
            else f"[{self.randrange(3)}]"
            if kind == 2
            else f"({inner[0]})"
            if kind == 3
            else f"{self.choice(BINARY)}({inner[0]}, {inner[1]})"
            if kind == 4
            else f"{self.choice(UNARY)}({inner[0]})"
        )

    def expression(self, depth, n_variables):
        parts = [self.atom(depth, n_variables)]
        for _ in range(self.randrange(4)):
            parts += [self.choice(OPERATORS), self.atom(depth and depth - 1, n_variables)]
        return self.choice(["", " "]).join(parts)

    def formula(self, depth=0, names=REALS):
        variables = self.choices(names, k=self.randint(1, 5))
        return {
            "nodetype": "formula",
            "parser": "TFormula",
            "expression": self.expression(self.randrange(3), len(variables)),
            "variables": variables,
            "parameters": self.numbers(3),
        }

    def formularef(self, depth):
        return {"nodetype": "formularef", "index": self.randrange(2), "parameters": self.numbers(3)}

    def edges(self, flow):
        if self.random() < 0.4:
            count = self.randint(1, 4)
            return {"n": count, "low": self.choice([-2.5, -1.0]), "high": 2.0}, count
        edges = sorted({-2.5, 2.0, *self.numbers(self.randrange(4))})
        if flow != "wrap":
            edges = self.choice([[], ["-inf"], [float("-inf")]]) + edges
            edges += self.choice([[], [], ["inf"], ["+inf"], [float("inf")]])
        return edges, len(edges) - 1

    def flow(self, depth):
        return self.choice(["clamp", "wrap", "error", self.content(depth - 1)])

    def binning(self, depth):
        flow = self.flow(depth)
        edges, count = self.edges(flow)
        return {
            "nodetype": "binning",
            "input": self.choice(REALS + WHOLES),
            "edges": edges,
            "content": [self.content(depth - 1) for _ in range(count)],
            "flow": flow,
        }

    def multibinning(self, depth):
        flow, inputs = self.flow(depth), self.sample(REALS + WHOLES, self.randint(1, 3))
        axes, count = [self.edges(flow) for _ in inputs], 1
        for _, bins in axes:
            count *= bins
        return {
            "nodetype": "multibinning",
            "inputs": inputs,
            "edges": [edges for edges, _ in axes],
            "content": [self.content(depth - 1 if count < 6 else 0) for _ in range(count)],
            "flow": flow,
        }

    def category(self, depth):
        name = self.choice(WHOLES + STRINGS)
        keys = self.sample(WORDS if name in STRINGS else range(-2, 4), self.randint(4, 6))
        return {
            "nodetype": "category",
            "input": name,
            "content": [{"key": key, "value": self.content(depth - 1)} for key in keys],
            "default": self.choice([None, 0.0, self.content(depth - 1)]),
        }

    def transform(self, depth):
        name = self.choice(REALS + WHOLES)
        tame = self.choice(["abs(x)", "-x/2", "min(x, 1.5)", "2*sin(x)"])
        rule = self.choice(
            [self.number(), self.hashprng(0), {**self.formula(), "expression": tame}]
        )
        return {
            "nodetype": "transform",
            "input": name,
            "rule": rule,
            "content": self.content(depth - 1),
        }

    def hashprng(self, depth):
        return {
            "nodetype": "hashprng",
            "inputs": self.choices(REALS + WHOLES, k=self.randint(1, 9)),
            "distribution": self.choice(["stdflat", "stdnormal", "normal"]),
        }

    def activation(self):
        function = self.choice(["elu", "leakyrelu", "swish"])
        return self.choice([*PLAIN_ACTIVATIONS, *[{"function": function, "alpha": 0.3}] * 3])

    def layer(self, n_in):
        def affine(rows, columns):
            return {"weights": self.numbers(rows * columns), "bias": self.numbers(rows)}

        kind = self.choice(["dense", "dense", "normalization", "maxout", "highway"])
        n_out = self.randint(1, 4) if kind in ("dense", "maxout") else n_in
        layer = {
            "dense": {**affine(n_out, n_in), "activation": self.activation()},
            "normalization": affine(n_in, 1),
            "maxout": {"sublayers": [affine(n_out, n_in) for _ in range(3)]},
            "highway": {
                "components": {"t": affine(n_in, n_in), "carry": affine(n_in, n_in)},
                "activation": self.activation(),
            },
        }[kind]
        if kind == "dense" and self.random() < 0.2:
            layer, n_out = {**layer, "weights": [], "bias": []}, n_in
        return {"architecture": kind, **layer}, n_out

    def lwtnn(self, depth):
        names = self.sample(REALS + WHOLES, self.randint(1, 4))
        layers, width = [], len(names)
        for _ in range(self.randint(1, 3)):
            layer, width = self.layer(width)
            layers.append(layer)
        outputs = [f"out{i}" for i in range(width)]
        inputs = [{"name": name, "offset": self.number(), "scale": 0.5} for name in names]
        return {
            "nodetype": "lwtnn",
            "opaque": {"inputs": inputs, "layers": layers, "outputs": outputs},
            "finalizer": {**self.formula(names=outputs), "expression": "[1] + 2*x"},
        }

    def content(self, depth):
        leaves = [lambda _: self.number()] * 3 + [self.formula, self.formularef, self.hashprng]
        nodes = [self.binning, self.multibinning, self.category, self.transform, self.lwtnn]
        return self.choice(leaves if depth <= 0 else nodes * 3 + leaves)(depth)

    def correction(self, name, data):
        return {
            "name": name,
            "version": 1,
            "inputs": self.sample(INPUTS, len(INPUTS)),
            "output": OUTPUT,
            "generic_formulas": [self.formula(), self.formula()],
            "data": data,
        }

    def compound(self, name, names):
        return {
            "name": name,
            "inputs": self.sample(INPUTS, len(INPUTS)),
            "output": OUTPUT,
            "inputs_update": self.sample(REALS, self.randrange(3)),
            "input_op": self.choice("+*/"),
            "output_op": self.choice([*"+*/", "last"]),
            "stack": self.choices(names, k=self.randint(1, 3)),
        }

    def positive(self):
        """For stacks: what it makes of an input stays finite, and so has a bin."""
        bins = [abs(number) + 0.25 for number in self.numbers(3)]
        return {
            **self.binning(0),
            "edges": [-2.5, -0.5, 0.7, 2.0],
            "content": bins,
            "flow": "clamp",
        }

    def file(self):
        plain = [self.correction(f"tree{i}", self.content(3)) for i in range(8)]
        plain += [self.correction(f"formula{i}", self.formula()) for i in range(12)]
        plain += [self.correction(f"part{i}", self.positive()) for i in range(3)]
        parts = [f"part{i}" for i in range(3)]
        return {
            "schema_version": 2,
            "corrections": plain,
            "compound_corrections": [self.compound(f"stack{i}", parts) for i in range(4)],
        }

    def row(self, inputs):
        draws = {
            "real": lambda: self.choice([self.uniform(-3, 3), self.random(), self.number()]),
            "int": lambda: self.choice([self.randint(-2, 3)] * 9 + [2**40]),
            "string": lambda: self.choice(WORDS),
        }
        return [draws[each["type"]]() for each in inputs]
