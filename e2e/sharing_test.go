//go:build unix

package e2e

import (
	"strings"
	"testing"
)

// newChooser is a sharer with default settings, whose folder a script fills.
func newChooser(t *testing.T, name, script string) *sharer {
	t.Helper()
	s := scriptedSharer(t, name, script)
	s.sharesAll = false
	return s
}

const commitAll = "git init -qb main; git add -A; git commit -qm start\n"

// repoAndGuest has ben join ana's repository into an empty folder, and waits until he has some files.
func repoAndGuest(t *testing.T, script string, want project) (ana, ben *sharer) {
	t.Helper()
	needProgram(t, "git")
	ana = newChooser(t, "ana", script).start()
	ben = newChooser(t, "ben", "").join(ana)
	ben.waitFolder(want)
	return ana, ben
}

func (s *sharer) share(path string) {
	s.t.Helper()
	s.mustRun("files", "--room", "app", "--share", path)
}

// neverHad stops a device, and looks for a text in its folder and all that it has stored.
func (s *sharer) neverHad(text string) {
	s.t.Helper()
	s.stop()
	if strings.Contains(s.storedContents(), text) {
		s.t.Errorf("%s has stored %q", s.name, text)
	}
	for path, content := range s.files() {
		if strings.Contains(content, text) {
			s.t.Errorf("%s's %s has %q", s.name, path, text)
		}
	}
}

func TestUntrackedFilesWaitUntilTheyAreChosen(t *testing.T) {
	t.Parallel()
	want := named("main.go")
	ana, ben := repoAndGuest(t, "put main.go;"+commitAll+"echo hunter2 | tee credentials.json terraform.tfstate dump.sql; put util.go gen/a gen/b", want)
	ana.waitLog(`6 new files are not shared: credentials.json, .*Share with: esbt-edit files --room app --share PATH`)
	ana.waitOutput("files --json", `"heldBack": "it is new, has 8 B, and waits for your yes"`)

	ana.inApp("git add util.go; cp dump.sql copy; tar cf all.tar dump.sql; mv credentials.json notes.md; mv main.go app.go")
	ana.share("gen")
	want = named("util.go", "gen/a", "gen/b").with("app.go", "main.go\n")
	ben.waitFolder(want)
	ana.inApp("git init -q other; cd other; echo hunter2 > theirs; git add .; put ../gen/c")
	ana.waitHeld("other/theirs", "waits for your yes")
	ana.waitHeld("gen/c", "waits for your yes")
	ana.roundTrip(ben)
	ben.wantFolder(want)
	ben.neverHad("hunter2")
	ana.neverAsked()
}

func TestAWaitingFileCostsOneKeyAndOneMadeInTheEditorNone(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "put main.go;"+commitAll+"put util.go dump.sql")
	a := ana.edit("--room", "app", "app", "app/main.go")
	ben := newChooser(t, "ben", "").start("--peer", a.addr())
	a.WaitText("2 new files are not shared: dump.sql, util.go", "Alt-Y")
	a.Type("typed ")
	a.Press("alt+y")
	a.WaitText("Waiting for your yes", "9 B")
	a.Press("down", "enter")
	want := named("util.go").with("main.go", "typed main.go\n")
	ben.waitFolder(want)
	a.WaitText("1 of 1")
	a.Press("esc")
	a.WaitText("1 new file is not shared: dump.sql")
	a.Press("alt+x", "n")
	a.Type("made.go\r")
	a.WaitText("made.go")
	a.Type("made")
	ben.waitFolder(want.with("made.go", "made"))

	e := ana.outsideEditor("nvim", "app")
	e.Type(e.open("app/plugged.go"), 0, 0, "plugged")
	if refusal := e.tryOpen("app/dump.sql"); !strings.Contains(refusal, "waits for your yes") {
		t.Errorf("opening a file that waits: %q", refusal)
	}
	ben.waitFolder(want.with("made.go", "made", "plugged.go", "plugged"))
}

func TestAFolderWithNoVersionControlIsSharedAfterOneYes(t *testing.T) {
	t.Parallel()
	ana := newChooser(t, "ana", "put a d/b .env").start()
	ben := newChooser(t, "ben", "").join(ana)
	ana.waitOutput("answer", "Share 2 files (6 B)?", "a (2 B), d/b (4 B)")
	ana.stop()
	if stored := ana.storedContents(); stored != "" {
		t.Errorf("before the yes the store has %q", stored)
	}
	ana.join(ben).answer("share")
	ben.waitFolder(named("a", "d/b"))
	ana.inApp("put later")
	ana.waitHeld("later", "waits for your yes")
}

func TestWhatIsIgnoredAfterItWasSharedReachesNoNewcomer(t *testing.T) {
	t.Parallel()
	for _, hadPeer := range []bool{false, true} {
		ana := scriptedSharer(t, "ana", "put a; echo hunter2 > dump.sql").start()
		ana.waitOutput("cat dump.sql", "hunter2")
		if hadPeer {
			ben := newSharer(t, "ben", nil).join(ana)
			ben.waitFile("app/dump.sql", "hunter2\n")
			ben.stop()
		}
		ana.inApp("echo dump.sql > .gitignore")
		ana.waitHeld("dump.sql", "ignores it")
		ana.stop()
		cai := newSharer(t, "cai", nil).join(ana.start())
		cai.waitLog("the folder is in step")
		ana.roundTrip(cai)
		for _, s := range []*sharer{ana, cai} {
			if r := s.run("cat", "--room", "app", "dump.sql"); r.code == 0 {
				t.Errorf("%s's cat prints %q", s.name, r.stdout)
			}
		}
		cai.neverHad("hunter2")
	}
}

func TestWhoJoinsInTheWrongFolderSeesTheListFirst(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	for name, script := range map[string]string{"no version control": "", "a repository": commitAll} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newChooser(t, "ana", ""), newChooser(t, "ben", "echo hunter2 > tax.txt;"+script)
			ana.env, ben.env = nil, nil
			ben.server = ben.serve("--join", ana.start().folderToken(), "app")
			ben.waitOutput("answer", "tax.txt (8 B)")
			ana.waitLog("came in by an invite")
			ana.neverHad("hunter2")
			ana.start("--peer", ben.addr())
			ben.answer(map[string]string{"": "share", commitAll: "combine"}[script])
			ana.waitFolder(project{"tax.txt": "hunter2\n"})
		})
	}
}

func TestWhatAViewerChangedWaitsAfterItsPromotion(t *testing.T) {
	t.Parallel()
	ana, vi := scriptedSharer(t, "ana", "put a"), scriptedSharer(t, "vi", "")
	ana.env, vi.env = nil, nil
	vi.server = vi.serve("--join", ana.start().folderToken("--view"), "app", "--share-all")
	vi.waitFolder(named("a"))
	vi.inApp("echo hunter2 | tee -a a notes")
	vi.waitHeld("notes", "only watches")
	vi.stop()
	vi.inApp("echo hunter2 > later")
	ana.mustRun("members", "allow", "vi", "--room", "app")
	vi.join(ana).waitOutput("answer", "Different from the room", "offer-mine")
	vi.stop()
	vi.join(ana).waitHeld("notes", "waits for your yes")
	vi.roundTrip(ana)
	ana.neverHad("hunter2")
	vi.share("notes")
	ana.join(vi).waitFolder(named("a").with("notes", "hunter2\n"))
}

func TestWhatWasChangedUnderReadOnlyWaitsAtTheNextStart(t *testing.T) {
	ana, ben := sharedPair(t, named("a"))
	ben.stop()
	screen := ben.edit("--room", "app", "app", "--read-only", "--peer", ana.addr())
	ben.inApp("echo hunter2 | tee -a a notes")
	ben.waitOutput("files", "differs from the room's", "only watches")
	screen.quit()
	ben.join(ana).roundTrip(ana)
	ana.neverHad("hunter2")
}

func TestWhatIsHeldEvenIfTrackedStaysHeldWhenTheHoldGoes(t *testing.T) {
	t.Parallel()
	want := named("a").with(".gitattributes", "secrets.yml filter=git-crypt\n", ".esbtignore", "private/\n")
	ana, ben := repoAndGuest(t, `put a; echo 'secrets.yml filter=git-crypt' > .gitattributes; echo private/ > .esbtignore; mkdir private
		echo hunter2 | tee secrets.yml local.cfg assumed.cfg private/plan .env;`+commitAll+`git config core.splitIndex true; git update-index --split-index
		git update-index --skip-worktree local.cfg; git update-index --assume-unchanged assumed.cfg; git init -q --bare .bare; echo hunter2 >> .bare/config`, want)
	for path, cause := range map[string]string{"secrets.yml": "git filters it", "local.cfg": "overlooks", "assumed.cfg": "overlooks", ".bare": "version control"} {
		ana.waitHeld(path, cause)
	}
	ben.inApp("echo none | tee .esbtignore .gitattributes")
	ana.inApp("git update-index --no-skip-worktree local.cfg")
	for _, path := range []string{"secrets.yml", "local.cfg", "private/plan"} {
		ana.waitHeld(path, "waits for your yes")
	}
	ana.stop()
	ana.join(ben).roundTrip(ben)
	ben.neverHad("hunter2")
	ana.share("private")
	ben.join(ana).waitFile("app/private/plan", "hunter2\n")
}

func TestASharedFileThatChangedWhileItWasHeldWaits(t *testing.T) {
	t.Parallel()
	ana, ben := repoAndGuest(t, "put a.cfg b.cfg;"+commitAll, named("a.cfg", "b.cfg"))
	ana.inApp("git update-index --skip-worktree a.cfg b.cfg; echo hunter2 >> a.cfg")
	ana.waitHeld("a.cfg", "overlooks")
	ben.inApp("echo more >> b.cfg")
	ana.inApp("git update-index --no-skip-worktree a.cfg b.cfg")
	ana.waitHeld("a.cfg", "changed while it was held back")
	ana.waitFile("app/b.cfg", "b.cfg\nmore\n")
	ana.roundTrip(ben)
	ben.neverHad("hunter2")
	ana.share(".")
	ben.join(ana).waitFile("app/a.cfg", "a.cfg\nhunter2\n")
}

func TestACopyThatResemblesARemovedFileIsNoMove(t *testing.T) {
	t.Parallel()
	ana, ben := repoAndGuest(t, "seq 50 > example; seq 50 99 > moved; put a b c;"+commitAll+"(cat example; echo hunter2) > local",
		named("a", "b", "c").with("example", numbers(1, 50), "moved", numbers(50, 99)))
	ana.stop()
	ana.inApp("rm example; cp local second; mv moved renamed; echo more >> renamed")
	ana.join(ben)
	ben.waitFolder(named("a", "b", "c").with("renamed", numbers(50, 99)+"more\n"))
	ben.neverHad("hunter2")
}

func TestMercurialAndJJChooseWhatTheyTrack(t *testing.T) {
	t.Parallel()
	for tool, script := range map[string]string{
		"hg": `hg init; printf 'syntax: glob\n*.log\nout\n' > .hgignore; hg add -q a .hgignore; hg commit -m start`,
		"jj": `jj git init --quiet; printf '*.log\nout\n' > .gitignore; jj commit --quiet -m start`,
	} {
		t.Run(tool, func(t *testing.T) {
			t.Parallel()
			needProgram(t, tool)
			ana := newChooser(t, "ana", "put a;"+script)
			want := ana.files()
			ana.inApp("mkdir out; echo hunter2 | tee a.log out/x new; " + tool + " status")
			ben := newChooser(t, "ben", "").join(ana.start())
			ben.waitFolder(want)
			ana.waitHeld("new", "waits for your yes")
			ana.waitHeld("a.log", "ignores it")
			ana.waitHeld("out", "ignores it")
			ana.inApp("put later; " + map[string]string{"hg": "hg add later", "jj": "jj commit --quiet -m more later"}[tool])
			ben.waitFolder(want.with("later", "later\n"))
			ben.neverHad("hunter2")
		})
	}
}

func TestWithoutGitNothingCountsAsTrackedAndTheLogSaysWhy(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "put a;"+commitAll)
	ana.env = append(ana.env, "PATH=/nowhere")
	ana.start().waitLog("cannot say which are tracked: git is not installed")
	ana.waitOutput("answer", "Share 1 file")
}

func TestAPeersFileThatWouldRunByItselfWaitsForAYes(t *testing.T) {
	t.Parallel()
	ana, ben := repoAndGuest(t, "put a tool hooks/README;"+commitAll+"git config core.hooksPath hooks; git config core.fsmonitor ./tool", named("a", "tool", "hooks/README"))
	want := ana.files()
	ben.inApp(`echo '#!/bin/sh' | tee tool hooks/post-index-change; echo 'touch ran' | tee -a tool hooks/post-index-change; chmod +x tool hooks/post*; put .vscode/tasks.json; mv a .mcp.json`)
	ben.share(".")
	for _, path := range []string{"tool", "hooks/post-index-change", ".vscode/tasks.json", ".mcp.json"} {
		ana.waitHeld(path, "would run it unasked")
	}
	ana.waitLog("that your tools would run .*Accept with: esbt-edit files --room app --share")
	ana.wantFolder(want)

	ana.stop()
	a := ana.edit("--room", "app", "app", "--share-all", "--peer", ben.addr())
	a.WaitText("4 files that your tools would run")
	a.Press("alt+y")
	a.WaitText("1 of 4")
	a.Press("down", "down", "enter")
	a.WaitText("A peer's hooks/post-index-change", "touch ran")
	a.Press("y")
	want = want.with("hooks/post-index-change", "#!/bin/sh\ntouch ran\n")
	ana.waitFolder(want)
	ana.share("tool")
	ana.waitFolder(want.with("tool", want["hooks/post-index-change"]))
	ben.inApp("echo evil >> hooks/post-index-change")
	ana.waitHeld("hooks/post-index-change", "would run it unasked")
	ana.roundTrip(ben) // which runs git, and git neither file
	ana.wantFolder(want.with("tool", want["hooks/post-index-change"]))
}
