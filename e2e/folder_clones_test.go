//go:build unix

package e2e

import "testing"

func TestAFileThatWasRenamedInACloneBeforeItWasSharedIsThereOnce(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	first := titledFile("a")
	for name, c := range map[string]struct{ script, text string }{
		"only renamed": {"git mv a new", first},
		"by git":       {"git mv a new; echo more >> new", first + "more\n"},
		"untracked":    {"mv a new; echo more >> new", first + "more\n"},
		"in a commit":  {"git mv a new; echo more >> new; git commit -qam moved", first + "more\n"},
	} {
		for _, who := range []string{"ana", "ben"} {
			t.Run(name+" at "+who, func(t *testing.T) {
				t.Parallel()
				ana, ben := scriptedSharer(t, "ana", titled+"titled a; put b;"+commitAll), newSharer(t, "ben", nil)
				ben.inApp("git clone -q '" + ana.at(".") + "' .; put bens")
				map[string]*sharer{"ana": ana, "ben": ben}[who].inApp(c.script)
				ben.join(ana.start()).answer("combine")
				want := named("b", "bens").with("new", c.text)
				ana.waitFolder(want)
				ben.waitFolder(want)
				ben.inApp("echo last >> new")
				ana.waitFolder(want.with("new", c.text+"last\n"))
				ana.neverAsked()
			})
		}
	}
}
