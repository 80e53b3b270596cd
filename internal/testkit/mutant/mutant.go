// Package mutant shows that a simulator can fail, by running it on code with a fault put in.
//
// All of a simulator's faults are compiled at once. A function with a fault gets a second, faulty body,
// which it runs in place of its own if an environment variable names that fault.
package mutant

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const variable = "ESBT_PLANTED_FAULT"

var plant = flag.Bool("planted", false, "plant each fault, and expect the quick schedules to catch it")

// Fault replaces Sound by Faulty, in the one function of the package in the folder Dir that has it.
type Fault struct{ Name, Dir, Sound, Faulty string }

// WantEachCaught fails for a fault whose sound text is gone. With -planted it then expects the
// calling package's TestThePromisesHold, which gets the flags, to break a promise under each fault.
func WantEachCaught(t *testing.T, faults []Fault, flags ...string) {
	t.Helper()
	var insertions []insertion
	for _, fault := range faults {
		found, err := locate(fault)
		if err != nil {
			t.Errorf("%s: %v", fault.Name, err)
		}
		insertions = append(insertions, found)
	}
	if t.Failed() || !*plant {
		return
	}
	program := compile(t, insertions)
	brokenPromise := regexp.MustCompile(`-seed \d+ -schedules 1: .{0,90}`)
	for _, fault := range faults {
		t.Run(fault.Name, func(t *testing.T) {
			t.Parallel()
			run := exec.Command(program, append([]string{"-test.run", "^TestThePromisesHold$"}, flags...)...)
			run.Env = append(os.Environ(), variable+"="+fault.Name)
			output, err := run.CombinedOutput()
			caught := brokenPromise.Find(output)
			if caught == nil {
				t.Fatalf("it broke no promise (%v):\n%.4000s", err, output)
			}
			t.Logf("caught by %s", caught)
		})
	}
}

// insertion is code for the start of a function's body.
type insertion struct {
	file, inPackage string
	at              int
	code            string
}

func locate(fault Fault) (insertion, error) {
	dir, err := filepath.Abs(fault.Dir)
	if err != nil {
		return insertion{}, err
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.go")) // the pattern is sound
	var file, source string
	count := 0
	for _, name := range files {
		raw, err := os.ReadFile(name)
		if err != nil {
			return insertion{}, err
		}
		if n := strings.Count(string(raw), fault.Sound); n > 0 && !strings.HasSuffix(name, "_test.go") {
			file, source, count = name, string(raw), count+n
		}
	}
	if count != 1 {
		return insertion{}, fmt.Errorf("%s has %q %d times, and not once: plant the fault in what has taken its place", fault.Dir, fault.Sound, count)
	}
	return secondBody(fault, file, source)
}

func secondBody(fault Fault, file, source string) (insertion, error) {
	parsed, err := parser.ParseFile(token.NewFileSet(), file, source, parser.SkipObjectResolution)
	if err != nil {
		return insertion{}, err
	}
	offset := func(pos token.Pos) int { return int(pos - parsed.FileStart) }
	for _, declaration := range parsed.Decls {
		function, isFunction := declaration.(*ast.FuncDecl)
		if !isFunction || function.Body == nil {
			continue
		}
		body := source[offset(function.Body.Pos()):offset(function.Body.End())]
		if !strings.Contains(body, fault.Sound) {
			continue
		}
		results := source[offset(function.Type.Params.End()):offset(function.Body.Pos())]
		call := "func()" + results + strings.Replace(body, fault.Sound, fault.Faulty, 1) + "()"
		if function.Type.Results == nil {
			call += "; return"
		} else {
			call = "return " + call
		}
		return insertion{file, parsed.Name.Name, offset(function.Body.Pos()) + 1, fmt.Sprintf("if plantedFault == %q { %s };", fault.Name, call)}, nil
	}
	return insertion{}, fmt.Errorf("%q is not inside a function of %s", fault.Sound, file)
}

// compile returns the calling package's test program, with every fault in it.
func compile(t *testing.T, insertions []insertion) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	sources := map[string]string{}
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(b.at, a.at) })
	for _, i := range insertions {
		raw, err := os.ReadFile(i.file)
		must(err)
		source := cmp.Or(sources[i.file], string(raw))
		sources[i.file] = source[:i.at] + i.code + source[i.at:]
		sources[filepath.Join(filepath.Dir(i.file), "plantedfault.go")] = fmt.Sprintf("package %s\nimport \"os\"\nvar plantedFault = os.Getenv(%q)\n", i.inPackage, variable)
	}
	dir, replace := t.TempDir(), map[string]string{}
	for file, source := range sources {
		replace[file] = filepath.Join(dir, fmt.Sprint(len(replace), "-", filepath.Base(file)))
		must(os.WriteFile(replace[file], []byte(source), 0o600))
	}
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": replace})
	must(err)
	overlay, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "faulty.test")
	must(os.WriteFile(overlay, mapping, 0o600))
	if output, err := exec.Command("go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("the faults do not compile: %v\n%s", err, output)
	}
	return program
}
