package places

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheReferencesOfRealToolsLeadToTheirFiles(t *testing.T) {
	finder := NewFinder("app", []string{
		"main.go", "testing.go", "sum_test.go", "calc/sum_test.go", "web/calc/sum_test.go", "src/lib.rs", "src/a.ts", "pages/[id].js", "my tests/é.py",
	})
	for output, want := range map[string]string{
		"./main.go:12:5: undefined: x":                                 "main.go 12 5",
		"    sum_test.go:8: got 3":                                     "sum_test.go 8 0",
		"    sum_test.go:8: got 3\nFAIL\nFAIL\tx.org/app/calc\t0.1s":   "calc/sum_test.go 8 0",
		"    sum_test.go:8: got 3\nFAIL\tx.org/app/web/calc\t0.1s":     "web/calc/sum_test.go 8 0",
		"    sum_test.go:8: x\nFAIL x.org/app 1s\nFAIL x.org/app/calc": "sum_test.go 8 0",
		"calc/sum_test.go:3:1: expected package":                       "calc/sum_test.go 3 1",
		"\t/home/ana/app/main.go:40 +0x1d":                             "main.go 40 0",
		"\t/usr/lib/go/src/testing/testing.go:1690 +0xf4":              "",
		"  --> src/lib.rs:2:13":                                        "src/lib.rs 2 13",
		"src/a.ts(7,19): error TS2322":                                 "src/a.ts 7 19",
		`C:\Users\ana\app\src\a.ts(7): error`:                          "src/a.ts 7 0",
		"    at f (/srv/app/pages/[id].js:3:9)":                        "pages/[id].js 3 9",
		"[main.go:2] started":                                          "main.go 2 0",
		`  File "/home/ana/app/my tests/é.py", line 4, in <module>`:    "my tests/é.py 4 0",
		"../../src/lib.rs:1: a.c:2: main.go:3":                         "src/lib.rs 1 0, main.go 3 0",
		"12:30:01 listening on 127.0.0.1:8080, f(1) main.go:0":         "",
		"/etc/passwd:1 ../../.ssh/id_ed25519:1 main.go:99999999999":    "",
	} {
		line, after, _ := strings.Cut(output, "\n")
		var got []string
		for _, p := range In(line) {
			if file := finder.File(p.Path, after); file != "" {
				got = append(got, fmt.Sprint(file, " ", p.Line, " ", p.Column))
			}
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%q leads to %q, want %q", output, got, want)
		}
	}
}
