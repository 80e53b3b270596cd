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
	for name, c := range map[string]struct {
		mover, moved, before, after, text string
		restarts                          bool
	}{
		"only moved":              {"ben", "true", "true", "true", first, false},
		"edited there":            {"ben", "true", "echo theirs >> a", "true", first + "theirs\n", false},
		"edited by both":          {"ben", "sed -i '1i mine' new", "echo theirs >> a", "echo later >> a", "mine\n" + first + "theirs\nlater\n", false},
		"by the one who is first": {"ana", "sed -i '1i mine' new", "echo theirs >> a", "true", "mine\n" + first + "theirs\n", false},
		"after a restart":         {"ana", "sed -i '1i mine' new", "echo theirs >> a", "true", "mine\n" + first + "theirs\n", true},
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
			if c.restarts {
				mover.start().waitHeld("new", "waits for your yes")
				mover.stop()
			}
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

func TestGitAddIsAYesToAMoveThatWaits(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	first := titledFile("a")
	ana, ben := newChooser(t, "ana", titled+"titled a; put b;"+commitAll).start(), newChooser(t, "ben", "")
	ben.join(ana).waitFolder(named("b").with("a", first))
	ben.stop()
	ben.inApp("echo theirs >> a")
	ana.inApp("sed '1i mine' a > new; rm a")
	ana.waitHeld("new", "waits for your yes")
	ben.join(ana)
	ana.waitFile("app/a", first+"theirs\n")
	ana.inApp("git add new")
	want := named("b").with("new", "mine\n"+first+"theirs\n")
	ana.waitFolder(want)
	ben.waitFolder(want)
}
