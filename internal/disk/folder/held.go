package folder

import "fmt"

// Cause is why a path stays at home.
type Cause uint8

// The causes. Those from WorkingFile on give way when the file is shared by name.
const (
	VersionControl Cause = iota + 1
	Reserved
	BadPath
	BadName
	OtherSpelling
	Link
	Special
	InTheWay
	TooLarge
	Unreadable
	WorkingFile
	Secret
	IgnoredByGit
	IgnoredByEsbt
	KeptPrivate
	OverlookedByGit
)

func (c Cause) String() string {
	return [...]string{
		"shared",
		"version control's own files",
		"esbt-edit's or another sharing tool's own files",
		"not a path inside the folder",
		"a name that cannot be used here",
		"a name here differs from it only in case or Unicode form",
		"a symbolic link",
		"not a regular file",
		"a file here has a folder's name, or a folder a file's",
		"too large: the limit is 16 MiB, and 1 MiB for an ignore file",
		"it or its ignore rules cannot be read",
		"an editor's swap, backup or lock file",
		"it may hold a secret",
		"git ignores it",
		".esbtignore ignores it",
		"it comes from a private file, or a change took its ignore rule away",
		"git overlooks it, by skip-worktree or assume-unchanged",
	}[c]
}

// YieldsToName reports whether Share overrides the cause.
func (c Cause) YieldsToName() bool { return c >= WorkingFile }

// Held is a path that is neither sent nor written.
type Held struct {
	Path   string
	Cause  Cause
	Folder bool // with all that is in it
}

func (h *Held) Error() string { return fmt.Sprintf("%q is held back: %s", h.Path, h.Cause) }
