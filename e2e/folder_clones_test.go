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

func TestAFileThatWasMovedInACloneAndWaitsIsThereOnceAfterTheYes(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	first := titledFile("a")
	for name, c := range map[string]struct{ mover, moved, before, after, text string }{
		"only moved":              {"ben", "true", "true", "true", first},
		"edited there":            {"ben", "true", "echo theirs >> a", "true", first + "theirs\n"},
		"edited by both":          {"ben", "sed -i '1i mine' new", "echo theirs >> a", "echo later >> a", "mine\n" + first + "theirs\nlater\n"},
		"by the one who is first": {"ana", "sed -i '1i mine' new", "echo theirs >> a", "true", "mine\n" + first + "theirs\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newChooser(t, "ana", titled+"titled a; put b;"+commitAll), newChooser(t, "ben", "")
			ben.inApp("git clone -q '" + ana.at(".") + "' .")
			mover, other := ben, ana
			if c.mover == "ana" {
				mover, other = ana, ben
			}
			mover.inApp("mv a new;" + c.moved)
			other.inApp(c.before)
			ben.join(ana.start()).answer("combine")
			mover.waitFile("app/a", other.files()["a"])
			other.inApp(c.after)
			theirs := other.files()
			mover.waitFile("app/a", theirs["a"])
			mover.waitHeld("new", "waits for your yes")
			other.wantFolder(theirs)
			mover.share("new")
			want := named("b").with("new", c.text)
			ana.waitFolder(want)
			ben.waitFolder(want)
			mover.inApp("echo last >> new")
			other.waitFolder(want.with("new", c.text+"last\n"))
		})
	}
}
