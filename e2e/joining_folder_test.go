//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// pasteIn runs an invite's line, as it is, in a folder under the home.
func (d *device) pasteIn(dir, token string) *editor {
	d.t.Helper()
	cmd := d.command("--join", token)
	cmd.Dir = d.path(dir)
	return &editor{termtest.Start(d.t, cmd, d.screen), d.newLog()}
}

func (e *editor) reply(question, answer string) {
	e.device.t.Helper()
	e.WaitFor(question, func(s termtest.Screen) bool {
		return strings.Contains(strings.ReplaceAll(s.String(), "\n", ""), question)
	})
	e.Send(answer + "\r")
}

func TestAPastedInviteOffersTheCloneOrANewFolder(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	ana.write("app/src/a.txt", "one\n")
	ana.commitAll("app")
	git := func(d *device, script string) {
		_, err := runTool(d.home, "sh", "-c", script, "sh", ana.path("app"))
		mustDo(t, err)
	}
	git(ana, `cd app && git remote add origin git@example.org:team/app.git && git -c user.name=a -c user.email=a@b commit -q --allow-empty -m second`)
	a := ana.edit("--room", "app", "app")
	a.WaitText("a.txt")
	a.Press("ctrl+p", "w")
	fromPanel := strings.Fields(strings.ReplaceAll(strings.SplitN(a.WaitText("--join").String(), "--join", 2)[1], "\n", ""))[0]
	token := strings.Fields(ana.mustRun("invite", "--room", "app", "--uses", "9"))[2]

	t.Run("a shallow clone, from inside it", func(t *testing.T) {
		ben := newDevice(t, "ben")
		git(ben, `git clone -q --depth 1 "file://$1" mine && git -C mine remote set-url origin https://ben:token@example.org/team/app`)
		b := ben.pasteIn("mine/src", token)
		b.reply("Use this clone?", "")
		a.waitLog(`in step" with=ben`)
		ana.write("app/src/a.txt", "one\ntwo\n")
		ben.waitFile("mine/src/a.txt", "one\ntwo\n")
		b.quit()
		ana.write("app/src/a.txt", "one\ntwo\nthree\n")
		ben.pasteIn("", token) // again, from anywhere and with no question
		ben.waitFile("mine/src/a.txt", "one\ntwo\nthree\n")
	})
	t.Run("a no leaves the clone alone", func(t *testing.T) {
		cai := newDevice(t, "cai")
		git(cai, `git clone -q "$1" app`)
		c := cai.pasteIn("app", fromPanel)
		c.reply("Use this clone?", "n")
		c.reply("app-2/", "y")
		cai.waitFile("app-2/src/a.txt", contentOf(ana.path("app/src/a.txt")))
		cai.waitFile("app/src/a.txt", "one\n")
	})
	t.Run("a clone in which I waited alone, once that room is closed", func(t *testing.T) {
		fay := newDevice(t, "fay")
		git(fay, `git clone -q "$1" app`)
		alone := fay.edit("--room", "app", "app")
		alone.WaitText("a.txt")
		f := fay.pasteIn("app", token)
		f.WaitText(`Your room "app" has it open`)
		f.Press("ctrl+c")
		f.Wait()
		alone.quit()
		ana.write("app/src/a.txt", "one\n")
		ana.waitShared("src/a.txt", "one\n")
		f = fay.pasteIn("app", token)
		f.reply("Use this clone?", "")
		a.waitLog(`in step" with=fay`)
		ana.write("app/src/a.txt", "one\nmore\n")
		fay.waitFile("app/src/a.txt", "one\nmore\n")
	})
	t.Run("another repository is not offered", func(t *testing.T) {
		dee := newDevice(t, "dee")
		dee.write("other/b.txt", "private\n")
		dee.commitAll("other")
		d := dee.pasteIn("other", token)
		d.reply("is a folder", "n")
		d.WaitText("a.txt")
		if _, err := os.Stat(dee.path("other/app")); err == nil {
			t.Error("a folder was made after a no")
		}
	})
	t.Run("the room's name gives only a plain name", func(t *testing.T) {
		eli := newDevice(t, "eli")
		odd, err := wire.ParseToken(token)
		mustDo(t, err)
		odd.Room = "my.git"
		line, err := odd.Encode()
		mustDo(t, err)
		e := eli.pasteIn("", line)
		e.reply("my-git/", "maybe")
		e.WaitText("Type y or n")
		e.Press("ctrl+c")
		if made, _ := filepath.Glob(eli.path("*git")); e.Wait() == 0 || len(made) > 0 {
			t.Errorf("with no answer it made %v", made)
		}
	})
}
