# shellcheck shell=bash
# The tree of a release. The version stands in countmin.control alone; the files that must repeat
# it are made here, from templates.

# shellcheck source=tools/lib/packages.sh
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

version=$(sed -n "s/^default_version = '\(.*\)'$/\1/p" "$root/countmin.control")
release=$temporary/countmin-$version

# An unpacked archive has no git, and no stray files but those of a build.
source_files() {
  if [[ -e $root/.git ]]; then
    git -C "$root" ls-files -z
  else
    (cd "$root" && find . -path ./build -prune -o -type f ! -name '*.so' ! -name '*.deb' ! -name '*.zip' -print0)
  fi
}

make_release_tree() {
  local template
  mkdir "$release"
  source_files | tar -C "$root" --null -T - -cf - | tar -C "$release" -xf -
  for template in META.json debian/changelog; do
    sed "s/@VERSION@/$version/; s/@DATE@/$(date -R)/" "$root/$template.in" >"$release/$template"
  done
}
