package main

import (
	"strings"
	"testing"
)

// tables turns each slash into the end of a line.
func tables(set files) files {
	lines := files{}
	for name, text := range set {
		lines[name] = strings.ReplaceAll(text, "/", "\n") + "\n"
	}
	return lines
}

func TestTransportMatchesNames(t *testing.T) {
	workIn(t, tables(files{
		"C": ",Leeds,York/Bath,1,9/Hull,8,2", "S": "plant,supply/Hull,30/Bath,10", "D": "city,demand/Leeds,10/York,30",
		"row": "York,Leeds/30,10", "named-row": "city,York,Leeds/demand,30,10",
		"C3": ",u,v,w/a,1,2,3/b,4,5,6/c,7,8,9", "S3": "a,6/b,15/c,24", "D3": "u,12/v,15/w,18", "plan": ",w,u,v/b,6,4,5/c,9,7,8/a,3,1,2",
	}))
	for _, demand := range []string{"D", "row", "named-row"} {
		p, plan := solved(t, "transport C S "+demand)
		near(t, demand, append(plan, p.Objective), []float64{10, 0, 0, 30, 70}, 1e-9)
	}
	execute(t, "transport C S D").expect(t, exitDone, "matched the values of S to the rows of C by name")
	execute(t, "transport C D S").expect(t, exitDone, `by position: "Bath" with "Leeds"; it is among the columns of C`)

	const tinyStep = "--method transport-primal-dual --param step=1e-12 --param dual-step=1e-12 --tol 0 --max-iter 1"
	execute(t, "transport C3 S3 D3 --start plan -o x.csv "+tinyStep).expect(t, exitDone)
	near(t, "the start", numbersIn(t, "x.csv"), []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}, 1e-9)
}

// A is (1, 2, 3) and B is (6, 2, 4). The slope is 2 if the last two rows of B come first, and 11/7 by position.
func TestRegressionMatchesNames(t *testing.T) {
	const byName, byPosition = 2, 11.0 / 7
	for _, c := range []struct {
		a, b, mention string
		want          float64 // 0 for a refusal
	}{
		{"a,b,c", "c,a,b", "by name", byName},
		{"a,b,c", "a,b,c", "", byPosition},
		{"a,b,c", "x,y,z", `by position: "a" with "x"`, byPosition},
		{"a,b,c", "c,a,d", `share names such as "c", but "d" is only among the values of B`, 0},
		{"a,b,c", "c,a,a", `"b" is only among the rows of A`, 0},
		{"a,a,c", "a,a,c", "", byPosition},
		{"a,a,c", "c,a,a", `"a" repeats`, 0},
		{"a,a,c", "x,x,z", "by position", byPosition},
		{"a,b,c", " C ,\"a\",B", "by name", byName},
		{"a,A,c", "c,a,A", "by name", byName},
		{"New York,Köln,Åre", "A\u030are,new.york,K\xf6ln", "by name", byName},
		{"0,1,2", "2,0,1", "by name", byName},
		{"007,008,010", "10,7,8", "by name", byName},
		{"0,1,2", "1,2,3", "by position", byPosition},
		{"2,0,1", "1,2,3", `"3" is only among`, 0},
		{"7,2,5", "0,1,2", `"0" is only among`, 0},
	} {
		column := func(names string, values ...string) string {
			text := "id,value"
			for k, name := range strings.Split(names, ",") {
				text += "/" + name + "," + values[k]
			}
			return text
		}
		t.Run(c.a+" and "+c.b, func(t *testing.T) {
			workIn(t, tables(files{"A": column(c.a, "1", "2", "3"), "B": column(c.b, "6", "2", "4")}))
			e := execute(t, "lasso A B --lambda 0 --tol 1e-12 -o x.csv")
			if c.want == 0 {
				e.expect(t, exitBadInput, c.mention)
				return
			}
			e.expect(t, exitDone, c.mention)
			near(t, "the slope", numbersIn(t, "x.csv"), []float64{c.want}, 1e-6)
			if c.mention == "" && strings.Contains(e.stderr, " by ") {
				t.Errorf("names that agree need no note: %s", e.stderr)
			}
		})
	}
}

func TestVectorsFollowTheNamesOfTheVariables(t *testing.T) {
	// Mx + q = 0 at (1, 2, 3).
	workIn(t, tables(files{
		"eye": "u,v,w/1,0,0/0,1,0/0,0,1", "weights": "v,1/w,inf/u,0", "start": "w,u,v/30,10,20",
		"M": ",u,v,w/u,2,1,0/v,-1,3,0/w,0,0,4", "turned": ",u,v,w/w,0,0,4/u,2,1,0/v,-1,3,0", "bare": "2,1,0/-1,3,0/0,0,4",
		"equations": ",u,v,w/e1,2,1,0/e2,-1,3,0/e3,0,0,4", "odd": ",u,v,w/u,2,1,0/v,-1,3,0/z,0,0,4",
		"q": "v,-5/w,-12/u,-4", "q-in-order": "u,-4/v,-5/w,-12", "q-turned": "-12/-4/-5", "q-equations": "e3,-12/e1,-4/e2,-5",
		"upper": "w,2/u,inf/v,inf", "lower": "v,0/w,5/u,0",
	}))
	for line, want := range map[string][]float64{
		"lasso eye three.csv --lambda 1 --weights weights": {3, 2, 0},
		"vi M q":                                 {1, 2, 3},
		"vi turned q":                            {1, 2, 3},
		"vi turned q-turned --upper upper":       {1, 2, 2},
		"vi equations q-equations --lower lower": {1, 2, 5},
		"vi equations q":                         {1, 2, 3},
		"vi bare q-in-order --upper upper":       {1, 2, 2},
	} {
		_, x := solved(t, line+" --tol 1e-10")
		near(t, line, x, want, 1e-6)
	}
	for _, job := range []string{"vi turned q", "lasso eye three.csv --lambda 1"} {
		execute(t, job+" --start start --method tseng --param step=1e-12 --tol 0 --max-iter 1 -o x.csv").expect(t, exitDone)
		near(t, job, numbersIn(t, "x.csv"), []float64{10, 20, 30}, 1e-9)
	}
	execute(t, "vi odd q").expect(t, exitBadInput, `"z" is only among the rows of odd`)
}
