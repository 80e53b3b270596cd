//go:build unix

package e2e

import (
	"fmt"
	"testing"
)

// isConflictOf accepts Ana's and Ben's lines between markers, in either order.
func isConflictOf(before, anas, bens, after string) func(string) bool {
	const form = "%s<<<<<<< %s\n%s=======\n%s>>>>>>> %s\n%s"
	return func(text string) bool {
		return text == fmt.Sprintf(form, before, "ana", anas, bens, "ben", after) || text == fmt.Sprintf(form, before, "ben", bens, anas, "ana", after)
	}
}

func TestALineTypedOverOnBothSidesIsAConflict(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "limit = 100\nend\n")
	ana.typeAlone("limit = 250\nend\n", "end", "backspace", "backspace", "backspace", "'250")
	ben.typeAlone("limit = 300\nend\n", "end", "backspace", "backspace", "backspace", "'300")
	ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
	agreeOn(t, "a conflict", isConflictOf("", "limit = 250\n", "limit = 300\n", "end\n"), ana, ben)
}

func TestACommentAboveARepeatedLineStaysWhole(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "start\nstep()\nend\n")
	ana.write("f", "start\nstep()\nstep()\nend\n")
	ben.typeAlone("start\n// explain\nstep()\nend\n", "down", "'// explain\r")
	ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
	settleOn(t, "start\n// explain\nstep()\nstep()\nend\n", ana, ben)
}

func TestAFoldersFilesMergeByLines(t *testing.T) {
	ana, ben := sharedPair(t, project{"a.py": "url = 'a.org'\n\nf(a, b)\n"})
	apart(ana, ben, func() {
		ana.write("app/a.py", "url = 'a.org/'\n\nf(x, b)\n")
		ana.waitOutput("cat a.py", "f(x")
	}, func() { ben.write("app/a.py", "url = 'a.org/'\n\nf(a, y)\n") })
	eventually(t, func() error {
		anas, bens := contentOf(ana.path("app/a.py")), contentOf(ben.path("app/a.py"))
		if anas != bens || !isConflictOf("url = 'a.org/'\n\n", "f(x, b)\n", "f(a, y)\n", "")(anas) {
			return fmt.Errorf("ana has %q and ben %q", anas, bens)
		}
		return nil
	})
}
