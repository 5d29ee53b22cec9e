#!/bin/sh
# Unpacks Debian's arm64 libraries into a folder, with a compiler `cc` there that finds them. They are
# not installed, because some would take the place of this machine's own.
#
#   tools/aarch64-root.sh FOLDER PACKAGE ...
set -eu

mkdir -p "$1/apt/lists/partial" "$1/apt/archives/partial"
root=$(realpath "$1")
shift
touch "$root/apt/status"

apt_get() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=true \
        -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt" \
        -o APT::Sandbox::User="$(id -un)" "$@"
}

apt_get update
apt_get install --yes --download-only --no-install-recommends "$@"
for package in "$root"/apt/archives/*.deb; do
    # The cross-compiler has its own headers for the C library.
    case ${package##*/} in
    libc6-dev_* | linux-libc-dev_*) ;;
    *) dpkg-deb --extract "$package" "$root" ;;
    esac
done

cat > "$root/cc" <<END
#!/bin/sh
exec aarch64-linux-gnu-gcc -isystem '$root/usr/include' -isystem '$root/usr/include/aarch64-linux-gnu' \\
    -L'$root/usr/lib/aarch64-linux-gnu' \\
    -Wl,-rpath-link,'$root/usr/lib/aarch64-linux-gnu:$root/lib/aarch64-linux-gnu' "\$@"
END
chmod +x "$root/cc"
