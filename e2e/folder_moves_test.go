//go:build unix

package e2e

import (
	"strings"
	"testing"
)

// renamedUnderAna has ben rename a to new, and then run a script.
func renamedUnderAna(t *testing.T, bens string) (ana, ben *sharer) {
	ana, ben = sharedPair(t, project{"a": titledFile("a"), "b": "b\n"})
	ben.inApp("mv a new")
	ana.waitFolder(ben.files())
	ben.inApp(bens)
	ana.waitFolder(ben.files())
	return ana, ben
}

func TestASaveUnderANameThatAPeerChangedFollows(t *testing.T) {
	first := titledFile("a")
	for name, c := range map[string]struct {
		bens, path, end string
		closed          bool
	}{
		"at once":            {"true", "new", "", false},
		"after an edit":      {"echo bens >> new", "new", "bens\n", false},
		"after another move": {"mkdir d; mv new d/newer", "d/newer", "", false},
		"while closed":       {"echo bens >> new", "new", "bens\n", true},
	} {
		t.Run(name, func(t *testing.T) {
			ana, ben := renamedUnderAna(t, c.bens)
			for _, saved := range []string{"1\n" + first, "1\n" + first, "2\n" + strings.Replace(first, "file=a line 9\n", "", 1)} {
				if c.closed {
					ana.stop()
				}
				ana.put(project{"a": saved})
				if c.closed {
					ana.join(ben)
				}
				want := project{c.path: saved + c.end, "b": "b\n"}
				ana.waitFolder(want)
				ben.waitFolder(want)
			}
			ana.neverAsked()
			if !c.closed {
				ana.waitLog("a was renamed to " + c.path + ", so your save goes there")
			}
		})
	}
}

func TestWhatIsNoSaveOfARenamedFileIsANewOneAndPointedOut(t *testing.T) {
	for name, script := range map[string]string{"a copy": "cp new a", "another text": "seq 9 > a"} {
		t.Run(name, func(t *testing.T) {
			ana, ben := renamedUnderAna(t, "true")
			ana.inApp(script)
			want := ana.files()
			ben.waitFolder(want)
			ana.wantFolder(want)
			ana.waitLog("a was renamed to new, .* make your change in new")
		})
	}
}

func TestASaveUnderAnOldNameThatNothingChoseWaitsForOneYes(t *testing.T) {
	t.Parallel()
	first := titledFile("a")
	ana, ben := repoAndGuest(t, titled+"titled a; put b;"+commitAll, named("b").with("a", first))
	ana.inApp("mv a new")
	ben.waitFolder(named("b").with("new", first))
	ben.put(project{"a": first + "hunter2\n"})
	ben.waitHeld("a", "waits for your yes")
	ben.roundTrip(ana)
	ana.neverHad("hunter2")
	ana.join(ben)
	ben.share("a")
	for _, saved := range []string{first + "hunter2\n", first + "more\n"} {
		ben.put(project{"a": saved})
		ana.waitFolder(named("b").with("new", saved))
		ben.waitFolder(named("b").with("new", saved))
	}
}

func TestWhatGitPutsBackUnderAnOldNameTakesNoWork(t *testing.T) {
	t.Parallel()
	first := titledFile("a")
	ana, ben := repoAndGuest(t, titled+"titled a; put b;"+commitAll, named("b").with("a", first))
	ana.inApp("echo committed >> a; git commit -qam more; echo before >> a")
	ben.waitFolder(ana.files())
	ben.inApp("mv a new")
	ana.waitFolder(ben.files())
	ana.inApp("echo after >> new; git restore a")
	want := named("b").with("a", first+"committed\n", "new", first+"committed\nbefore\nafter\n")
	ben.waitFolder(want)
	ana.wantFolder(want)
}

func TestACopyThatIsEditedBeforeItsOriginalGoesIsAMove(t *testing.T) {
	first := titledFile("a")
	for name, steps := range map[string][]string{ // ben gets each of the first before the next
		"edited once shared":    {"cp a new", "sed -i '1i anas' new", "rm a"},
		"edited and removed":    {"cp a new", "sed -i '1i anas' new; rm a"},
		"saved as another name": {"sed '1i anas' a > new", "rm a"},
	} {
		for _, bens := range []string{"arrives in between", "crosses", "crosses a restart"} {
			t.Run(name+", and an edit "+bens, func(t *testing.T) {
				ana, ben := sharedPair(t, project{"a": first, "b": "b\n"})
				for _, script := range steps[:len(steps)-1] {
					ana.inApp(script)
					ben.waitFolder(ana.files())
				}
				if bens != "arrives in between" {
					ben.stop()
				}
				ben.inApp("echo bens >> a")
				switch bens {
				case "arrives in between":
					ana.waitFile("app/a", first+"bens\n")
					ana.inApp(steps[len(steps)-1])
				case "crosses":
					ana.inApp(steps[len(steps)-1])
					ana.takeIn()
					ben.join(ana)
				default:
					ana.stop()
					ana.inApp(steps[len(steps)-1])
					ana.start().takeIn()
					ben.join(ana)
				}
				want := project{"new": "anas\n" + first + "bens\n", "b": "b\n"}
				ben.waitFolder(want)
				ben.roundTrip(ana)
				ana.wantFolder(want)
			})
		}
	}
}

func TestNewFilesInTwoClonesThatAreLikeEachOtherBothStay(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana, ben := scriptedSharer(t, "ana", titled+"titled a;"+commitAll), newSharer(t, "ben", nil)
	ben.inApp("git clone -q '" + ana.at(".") + "' .; sed '1i bens' a > bens")
	ana.inApp("sed '1i anas' a > anas")
	want := ana.files().with("bens", "bens\n"+titledFile("a"))
	ben.join(ana.start()).answer("combine")
	ana.waitFolder(want)
	ben.waitFolder(want)
}
