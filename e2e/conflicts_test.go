//go:build unix

package e2e

import "testing"

func TestGitsConflictsAreResolvedOnTheScreen(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	d := newDevice(t, "ana")
	d.script(`
		version() { printf 'package f\r\n\r\nconst a = %s\r\n\r\nfunc f() {\r\n\tg()\r\n}\r\n\r\nconst b = %s\r\n' $1 $1 > f.go; git add f.go; git commit -qm $1; }
		git init -qb main
		version 100
		git switch -qc other
		version 300
		git switch -q main
		version 250
		! git -c merge.conflictStyle=diff3 merge other`)
	e := d.edit("f.go")
	e.WaitText("2 conflicts. Alt-R to resolve")
	e.Press("alt+r")
	e.WaitText("1 of 2", "mine: HEAD", "theirs: other")
	e.Type("mt")
	e.WaitText("No conflicts are left")
	e.Press("ctrl+s")
	d.waitFile("f.go", "package f\r\n\r\nconst a = 250\r\n\r\nfunc f() {\r\n\tg()\r\n}\r\n\r\nconst b = 300\r\n")
}

func TestMineIsTheSideWithMyName(t *testing.T) {
	t.Parallel()
	_, ana, bob := editingPair(t, "notes")
	ana.Paste("<<<<<<< ana\n250\n=======\n300\n>>>>>>> bob\nend")
	ana.Press("alt+r")
	ana.WaitText("mine: ana")
	bob.WaitText("1 conflict.")
	bob.Press("alt+r")
	bob.Type("m")
	ana.WaitText("Someone else has just resolved this one")
	ana.waitRows("  1 300", "  2 end")
}
