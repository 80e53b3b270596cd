//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"regexp"
	"testing"
)

// scriptedSharer fills its folder by a script.
func scriptedSharer(t *testing.T, name, script string) *sharer {
	t.Helper()
	s := newSharer(t, name, nil)
	s.inApp(script)
	return s
}

// scriptedPair has ben join ana's folder into an empty one.
func scriptedPair(t *testing.T, script string) (ana, ben *sharer) {
	t.Helper()
	ana = scriptedSharer(t, "ana", script)
	want := ana.files()
	ben = newSharer(t, "ben", nil).join(ana.start())
	ben.waitFolder(want)
	return ana, ben
}

// inApp runs a script in the folder. In it, `put A B` makes files that hold their own paths.
func (s *sharer) inApp(script string) string {
	s.t.Helper()
	cmd := exec.Command("sh", "-ec", `put() { for f; do mkdir -p "$(dirname "$f")"; echo "$f" > "$f"; done; }; `+script)
	cmd.Dir, cmd.Env = s.at("."), s.scriptEnviron()
	output, err := cmd.CombinedOutput()
	if err != nil {
		s.t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

// named is what `put` makes.
func named(paths ...string) project {
	files := project{}
	for _, path := range paths {
		files[path] = path + "\n"
	}
	return files
}

// whileApart runs a script in each folder, and has each room take that in before they meet again.
func whileApart(ana, ben *sharer, anas, bens string) {
	ana.t.Helper()
	ana.stop()
	ben.stop()
	for s, script := range map[*sharer]string{ana: anas, ben: bens} {
		s.inApp(script)
		s.start().stop()
	}
	ben.join(ana.start())
}

func (s *sharer) wantFolder(want project) {
	s.t.Helper()
	s.must(s.differsFrom(want))
}

// waitHeld waits until `files` lists a path with a cause.
func (s *sharer) waitHeld(path, cause string) {
	s.t.Helper()
	line := regexp.MustCompile(`(?m)^held back +` + regexp.QuoteMeta(path) + `\S* .*` + cause)
	eventually(s.t, func() error {
		if r := s.run("files", "--room", "app"); !line.MatchString(r.stdout) {
			return fmt.Errorf("%s does not list %s with %q:\n%s%s", s.name, path, cause, r.stdout, r.stderr)
		}
		return nil
	})
}
