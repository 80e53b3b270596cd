//go:build unix

package e2e

import (
	"slices"
	"strings"
	"testing"
)

const privateLine = "a line that nobody chose to share"

// releasedFolder has the second release share a repository with ben through a relay, beside a viewer and a removed device.
func releasedFolder(t *testing.T, at relayServer) (ana, ben *sharer, shared project) {
	ana = scriptedSharer(t, "ana", `git init -q; put main.go gone.go; printf '\211PNG\0' > logo.png; echo '*.log' > .gitignore
		git add .; git -c user.name=ana -c user.email=ana@example.org commit -qm first; put untracked.txt .env.example
		echo "TOKEN=`+privateLine+`" > .env; echo "1 `+privateLine+`" > debug.log; echo "OTHER=2 `+privateLine+`" > .env.local`)
	ben = newSharer(t, "ben", nil)
	ana.sharesAll, ben.sharesAll = false, false
	ana.use(secondRelease)
	ben.use(secondRelease)
	ana.start("--relay", at.address)
	ana.waitHeld(".env.local", "")
	ana.mustRun("files", "--room", "app", "--share", ".env.example")
	ana.inApp("cp .env settings.txt; mv .env.local old.txt")
	ana.waitHeld("settings.txt", "")
	ana.waitHeld("old.txt", "")
	shared = named("main.go", "gone.go", "untracked.txt", ".env.example").with("logo.png", "\x89PNG\x00", ".gitignore", "*.log\n")
	ben.server = ben.serve("--join", ana.folderToken(), "app")
	ben.waitFile("app/gone.go", "gone.go\n")
	ben.mustRun("files", "--room", "app", "--share", ".env.example")
	ben.waitFolder(shared)
	ben.inApp("echo edited >> main.go; put bens.txt; rm gone.go")
	shared = shared.with("main.go", "main.go\nedited\n", "bens.txt", "bens.txt\n", "gone.go", absent)
	eventually(t, func() error {
		return ana.differsFrom(shared.with(".env", contentOf(ana.at(".env")), "debug.log", contentOf(ana.at("debug.log")),
			"settings.txt", contentOf(ana.at(".env")), "old.txt", contentOf(ana.at("old.txt"))))
	})
	ana.mustRun("members", "allow", "0000-1111-2222-3333-4444", "--view", "--room", "app")
	ana.mustRun("members", "allow", "5555-6666-7777-8888-9999", "--room", "app")
	ana.mustRun("members", "remove", "5555-6666-7777-8888-9999", "--room", "app")
	ben.wantMembers("app", ":viewer :removed ana:member ben:member")
	ben.waitOutput("addresses", ana.addr())
	ana.waitOutput("cat main.go", "edited")
	return ana, ben, shared
}

func TestAReleasedFolderOpensWholeAndHoldsBackWhatItDid(t *testing.T) {
	t.Parallel()
	for how, end := range endings {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			box := secondRelease.device(t, "box")
			r := box.relay()
			ana, ben, shared := releasedFolder(t, r)
			end(ben.server)
			end(ana.server)
			end(r.server)
			commands := []string{"rooms", "members --room app", "files --room app", "history --room app", "history --room app main.go",
				"stats --room app", "stats --room app main.go"}
			fields := append(ana.jsonFields(commands...), ben.jsonFields("addresses --room app")...)
			stored := func() []string {
				return []string{ana.mustRun("members", "--room", "app"), ben.mustRun("addresses", "--room", "app"), ana.mustRun("cat", "--room", "app", "main.go"),
					ana.mustRun("history", "--room", "app"), ana.mustRun("history", "--room", "app", "gone.go")}
			}
			before, onDisk := stored(), ana.files()

			for _, d := range []*device{ana.device, ben.device, box} {
				d.useCurrent()
			}
			wantAllKept(t, fields, append(ana.jsonFields(commands...), ben.jsonFields("addresses --room app")...), "files[].heldBack string")
			before[0] = strings.Replace(before[0], "this device", "owner; this device", 1)
			if now := stored(); !slices.Equal(now, before) {
				t.Errorf("the stores held\n%s\nand now\n%s", strings.Join(before, "\n"), strings.Join(now, "\n"))
			}

			// The two find each other by the relay's old key, and by what their rooms remember of it.
			_, place, _ := strings.Cut(r.address, "@")
			if again := box.relay("--listen", place); again.address != r.address {
				t.Fatal("the relay has another address")
			}
			ana.env, ben.env = nil, nil
			ana.start()
			ben.start()
			ana.inApp("echo more >> untracked.txt")
			shared = shared.with("untracked.txt", "untracked.txt\nmore\n")
			ben.waitFolder(shared)

			cai := newSharer(t, "cai", nil)
			cai.server = cai.serve("--join", ana.folderToken(), "app")
			cai.waitFolder(shared.with(".env.example", absent))
			cai.inApp("echo last >> bens.txt")
			ana.waitFolder(onDisk.with("untracked.txt", shared["untracked.txt"], "bens.txt", "bens.txt\nlast\n"))
			for _, path := range []string{".env", "debug.log", "settings.txt", "old.txt"} {
				if path != "debug.log" { // what git ignores is not listed
					ana.waitHeld(path, "")
				}
				if r := cai.run("cat", "--room", "app", path); r.code == 0 {
					t.Errorf("the newcomer has %s", path)
				}
			}
			for _, s := range []*sharer{ana, ben, cai} {
				s.stop()
				s.neverAsked()
				if strings.Contains(s.storedContents(), privateLine) {
					t.Errorf("%s's store holds a private line", s.name)
				}
			}
		})
	}
}
