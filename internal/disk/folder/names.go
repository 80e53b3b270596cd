package folder

import (
	"path"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

const (
	maxName = 255
	maxPath = 1024 // macOS's, which has to hold the folder's own path too

	gitIgnore  = ".gitignore"
	esbtIgnore = ".esbtignore"
)

// IsIgnoreFile reports whether the file at a path holds rules that bear on the files beside it.
func IsIgnoreFile(path string) bool {
	_, name := split(path)
	return name == gitIgnore || name == esbtIgnore || name == ".hgignore" || name == ".gitattributes"
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

// fold gives one spelling to all the names that some file system takes for the same.
// HFS+ skips invisible characters. NTFS drops trailing dots and spaces, and reads a stream's name after a colon.
func fold(name string) string {
	if !isASCII(name) {
		name = strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Cf, r) {
				return -1
			}
			return unicode.ToUpper(r)
		}, norm.NFKC.String(name))
	}
	name, _, _ = strings.Cut(name, ":")
	return strings.ToLower(strings.TrimRight(name, ". "))
}

// reservedName is for names that nothing makes shareable.
func reservedName(name string) Cause {
	for part := range strings.SplitSeq(name, `\`) { // a separator on Windows
		folded := fold(part)
		if short, number, found := strings.Cut(folded, "~"); found && number != "" && strings.Trim(number, "0123456789") == "" {
			folded = "." + short // GIT~1 is the short name of .git
		}
		switch folded {
		case ".git", ".jj", ".hg", ".svn", ".bzr", ".pijul", ".sl", "_darcs":
			return VersionControl
		case markerFolder, ".teamtype":
			return Reserved
		case gitIgnore, esbtIgnore:
			if name != folded { // it would be read as rules on some systems, and not on others
				return BadName
			}
		}
		if strings.HasPrefix(folded, ".") && strings.Contains(folded, ".esbt-") {
			return Reserved
		}
	}
	return 0
}

var deviceName = lazy.Regexp(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)`)

// holdable reports whether a system can have a file of this name, and a terminal can show it.
func holdable(name, system string) bool {
	if len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return false
	}
	return system != "windows" ||
		!strings.ContainsAny(name, `<>:"\|?*`) && strings.TrimRight(name, ". ") == name && !deviceName().MatchString(name)
}

// nameCause judges one part of a path by its name alone.
func nameCause(name string, isFolder bool) Cause {
	if name == "" || name == "." || name == ".." {
		return BadPath
	}
	if cause := reservedName(name); cause != 0 {
		return cause
	}
	if !holdable(name, runtime.GOOS) {
		return BadName
	}
	switch folded := fold(name); {
	case isFolder && strings.HasSuffix(folded, ".git"):
		return VersionControl
	case !isFolder && isOurCopy(folded):
		return Reserved
	case !isFolder && strings.Contains(databaseOf(folded), "."):
		return DatabaseLog
	case isFolder && slices.Contains([]string{".ssh", ".gnupg", ".aws", ".env", ".envs"}, folded), !isFolder && isSecretName(folded):
		return Secret
	case !isFolder && isWorkingFile(folded):
		return WorkingFile
	}
	return 0
}

// isOurCopy knows the names that textfile.CopyName makes for a rescue and a backup.
func isOurCopy(folded string) bool {
	kind, number, _ := strings.Cut(path.Ext(folded), "-")
	return (kind == ".rescue" || kind == ".backup") && strings.Trim(number, "0123456789") == ""
}

func isSecretName(folded string) bool {
	extension := path.Ext(folded)
	switch extension {
	case ".env", ".key", ".p12", ".pfx", ".ppk", ".jks", ".keystore", ".netrc":
		return true
	}
	for _, prefix := range [...]string{".env", "id_rsa", "id_dsa", "id_ecdsa", "id_ed25519"} {
		if strings.HasPrefix(folded, prefix) {
			return prefix == ".env" || extension == "" || extension == ".old" || extension == ".bak"
		}
	}
	return slices.Contains([]string{".git-credentials", "_netrc", ".npmrc", ".pypirc", ".pgpass", ".my.cnf"}, folded)
}

var (
	vimSwap = lazy.Regexp(`^\..*\.s[uvw][a-z]$|^\.sw[a-p]$|\.sw[nop]$`)
)

func isWorkingFile(folded string) bool {
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(folded, prefix) }
	hasSuffix := func(suffix string) bool { return strings.HasSuffix(folded, suffix) }
	return folded == "4913" || folded == ".ds_store" || // Vim makes 4913 to test a folder
		hasPrefix("#") && hasSuffix("#") ||
		slices.ContainsFunc([]string{".#", ".~lock.", "~$", ".goutputstream-", ".nfs0", ".fuse_hidden"}, hasPrefix) ||
		slices.ContainsFunc([]string{"~", ".kate-swp", "___jb_tmp___", "___jb_old___", ".crswap"}, hasSuffix) ||
		strings.Contains(folded, ".s") && vimSwap().MatchString(folded) && !hasSuffix(".svg")
}
