import java.lang.module.ModuleFinder;
import java.util.Collections;

/** Prints one package of each module of the JDK. */
public class Packages {
    public static void main(String[] arguments) {
        ModuleFinder.ofSystem().findAll().stream()
                .map(module -> module.descriptor().packages())
                .filter(packages -> !packages.isEmpty())
                .forEach(packages -> System.out.println(Collections.min(packages)));
    }
}
