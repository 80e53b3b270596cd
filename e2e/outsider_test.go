//go:build unix

package e2e

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAnotherModuleCanUseThePublicPackages(t *testing.T) {
	t.Parallel()
	root, err := filepath.Abs("..")
	mustDo(t, err)
	d, ours := newDevice(t, "outsider"), strings.TrimSuffix(module, "/")
	// With our requirements and sums, everything is in the module cache already.
	d.write("go.mod", strings.Replace(contentOf("../go.mod"), ours, "example.invalid/outsider", 1)+
		"\nrequire "+ours+" v0.0.0\nreplace "+ours+` => "`+root+"\"\n")
	d.write("go.sum", contentOf("../go.sum"))
	d.write("main.go", contentOf("testdata/outsider/main.go"))
	d.write("p2p/example_test.go", contentOf("../p2p/example_test.go"))
	goTool := func(args ...string) string {
		out, err := runTool(d.home, append([]string{"env", "GOPROXY=off", "GOWORK=off", "go"}, args...)...)
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return out
	}

	// The example joins with a token for Config.Invite.
	if out := goTool("test", "-v", "-vet=off", "-timeout=1m", "./p2p"); !strings.Contains(out, "--- PASS: Example") {
		t.Errorf("the copied example did not run:\n%s", out)
	}

	goTool("build", "-buildvcs=false", "-ldflags=-w", "-o", "outsider", ".")
	e := d.inTerminal(d.path("outsider"))
	e.WaitText("shopping")
	e.Press("enter")
	e.WaitText("shopping.txt")
	e.Type("milk")
	e.Press("ctrl+s")
	e.WaitText("Saved")
	e.quit()
	e.WaitText(`shopping.txt holds "milk"`)
}
