package vcs

import (
	"net/url"
	"strings"
)

// Origins lists what two clones of one repository have in common: its first commit, and
// the places that they pull from, for a shallow clone. It leaves out what it cannot find.
func (r *Repo) Origins() []string {
	var first, remotes string
	switch tool := r.tool.(type) {
	case *git:
		first, _ = tool.command("rev-list", "--first-parent", "--max-parents=0", "HEAD").run()
		remotes, _ = tool.command("config", "--get-regexp", `^remote\..*\.url$`).run()
	case *jj:
		first, _ = tool.ask("log", "--no-graph", "-r", "roots(::@ ~ root())", "-T", `commit_id ++ "\n"`)
		remotes, _ = tool.ask("git", "remote", "list")
	case *hg:
		first, _ = tool.ask("log", "-r", "first(all())", "-T", "{node}")
		remotes, _ = tool.ask("paths", "-T", "{name} {url}\n")
	}
	origins := strings.Fields(first)
	for _, remote := range records(remotes, "\n") {
		_, address, _ := strings.Cut(remote, " ")
		origins = append(origins, plainAddress(address))
	}
	return origins
}

// plainAddress is the same for https://host/app and git@host:app.git, and has no password.
func plainAddress(address string) string {
	if u, err := url.Parse(address); err == nil && strings.Contains(address, "://") {
		address = u.Hostname() + u.Path
	} else if _, rest, hasUser := strings.Cut(address, "@"); hasUser {
		address = strings.Replace(rest, ":", "/", 1)
	}
	return strings.ToLower(strings.TrimSuffix(strings.TrimSuffix(address, "/"), ".git"))
}
