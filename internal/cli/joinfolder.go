package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// folderForInvite returns where the files of an invite's room are to be, or "" for nowhere. It asks the first time.
func (e *editCommand) folderForInvite(ctx context.Context) (string, error) {
	home, _ := e.storedHome()
	switch {
	case e.isOpenHere():
		return "", nil
	case home.IsThere():
		return home.Root, nil
	}
	tty, err := terminal.Open()
	if err != nil {
		return "", err
	}
	defer tty.Close()
	name, here := safetext.Line(e.room), absolute(".")
	if clone := e.cloneAround(here); clone != "" {
		fmt.Fprintf(tty.Out, "%s is a clone of the repository that the room %q shares.\n", safetext.Line(clone), name)
		if why := e.whyTaken(here); why != "" {
			fmt.Fprintln(tty.Out, why)
		} else if yes, err := askYesOrNo(ctx, tty, "With a yes, the room gets its tracked files, and can change them.\nUse this clone?"); yes || err != nil {
			return clone, err
		}
		here = filepath.Dir(clone)
	}
	fresh := newFolderIn(outsideSharedFolders(here), e.room)
	question := fmt.Sprintf("The room %q is a folder.\nWith a no, you take part without its files on disk.\nMake %s for it?", name, safetext.Line(fresh))
	if yes, err := askYesOrNo(ctx, tty, question); !yes {
		return "", err
	}
	return fresh, nil
}

// isOpenHere reports whether another process has the room, and so has chosen its folder.
func (e *editCommand) isOpenHere() bool {
	stored, _ := store.List(e.dataDir()) // opening the room reports it
	return slices.ContainsFunc(stored, func(info store.Info) bool { return info.Name == e.room && info.Open })
}

// cloneAround returns the folder at or above dir that is the invite's in another clone, or "".
func (e *editCommand) cloneAround(dir string) string {
	for repo := vcs.Find(dir); repo != nil; dir = filepath.Dir(dir) {
		if slices.ContainsFunc(room.Origins(dir), e.token.HasOrigin) {
			return dir
		} else if dir == repo.Root {
			break
		}
	}
	return ""
}

// whyTaken says which other room has the folder around dir, or is "". One that is closed and
// has nobody else in it does not count: it is what is left of a first try to meet by name.
func (e *editCommand) whyTaken(dir string) string {
	rooms, _ := e.roomsAround(dir)
	for _, other := range rooms {
		switch name := safetext.Line(other.Name); {
		case other.Name == e.room:
		case other.roster.About(false).Members > 0:
			return fmt.Sprintf("It is not offered, since you share it with others in the room %q.", name)
		case other.Open:
			return fmt.Sprintf("Your room %q has it open. To use it, press Ctrl-C, quit that room, and try again.", name)
		}
	}
	return ""
}

// outsideSharedFolders returns dir, or else what holds the shared folder that it is in. One room's files must not become another's.
func outsideSharedFolders(dir string) string {
	if root, _, marked := folder.FindRoot(dir); marked && filepath.Dir(root) != root {
		return outsideSharedFolders(filepath.Dir(root))
	}
	return dir
}

// newFolderIn names a folder that does not exist. A room's name comes from its inviter, so
// it gives only letters and digits, and never a path, an option or a hidden folder.
func newFolderIn(parent, roomName string) string {
	words := strings.FieldsFunc(roomName, func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) && r != '_' })
	stem := filepath.Join(parent, cmp.Or(strings.Join(words, "-"), "room"))
	for path, number := stem, 2; ; path, number = fmt.Sprint(stem, "-", number), number+1 {
		if _, err := os.Lstat(path); err != nil { // making it reports any other fault
			return path + string(filepath.Separator)
		}
	}
}

// askYesOrNo takes Enter alone for a yes.
func askYesOrNo(ctx context.Context, tty terminal.Terminal, question string) (bool, error) {
	for ; ; question = "Type y or n." {
		fmt.Fprint(tty.Out, question, " [Y/n] ")
		answers := make(chan string, 1)
		go func() {
			defer close(answers)
			if line, err := bufio.NewReader(tty.In).ReadString('\n'); err == nil {
				answers <- strings.ToLower(strings.TrimSpace(line))
			}
		}()
		select {
		case answer, answered := <-answers:
			switch {
			case !answered:
			case answer == "" || answer == "y" || answer == "yes":
				return true, nil
			case answer == "n" || answer == "no":
				return false, nil
			default:
				continue
			}
		case <-ctx.Done():
		}
		fmt.Fprintln(tty.Out)
		return false, errors.New("not joined, since the question got no answer")
	}
}
