site_name: varcable_ros
site_description: A PX4 multirotor that carries a payload on a winch
strict: true
use_directory_urls: false  # so that the site opens from a file

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - install.md
      - hardware.md
      - sensors.md
      - px4-in-the-loop.md
      - first-flight.md
      - piloting.md
      - planning.md
      - missions.md
      - tuning.md
      - ulog.md
      - viewers.md
      - plugins.md
      - learning.md
      - contributing.md
  - How it works:
      - architecture.md
      - estimator.md
      - control.md
      - generator.md
      - delivery.md
      - safety.md
      - limits.md
      - judge.md
      - paper.md
  - Reference:
      - results.md
      - commands.md
      - settings.md
      - topics.md
      - steps.md
      - failures.md
      - files.md
      - bags.md
      - drivers.md
      - drives.md
      - ground-station.md
      - simulator.md
      - notation.md
